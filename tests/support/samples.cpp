#include "support/samples.hpp"

#include <bzlib.h>
#include <glib.h>
#include <sys/wait.h>

#include <cstring>
#include <fstream>
#include <map>

#include <stdexcept>
#include <utility>
#include "support/ts_bytes.hpp"

namespace sdianc::test {
namespace {

constexpr std::size_t kVancRows = 43;
constexpr std::size_t kVancStride = 5120;

// Those that differ from the frame before, by their index.
using ChangedRows = std::map<std::size_t, Bytes>;

// It takes seconds to decompress, and would fill 470 MB if each frame were kept whole.
std::vector<ChangedRows> read_vanc_capture() {
  BZFILE* file = BZ2_bzopen(sample("vanc-lines/1920x1080i-AFD-708B.raw.bz2").c_str(), "rb");
  std::vector<ChangedRows> frames;
  std::vector<Bytes> latest(kVancRows, Bytes(kVancStride));
  ChangedRows changes;
  std::size_t index = 0;
  Bytes record(20 + kVancStride + 4);
  while (BZ2_bzread(file, record.data(), static_cast<int>(record.size())) == std::ssize(record)) {
    if (Bytes& row = latest.at(index); std::memcmp(row.data(), &record[20], kVancStride) != 0) {
      std::memcpy(row.data(), &record[20], kVancStride);
      changes[index] = row;
    }
    ++index;
    if (record[4] + (record[5] << 8) != 583) continue;
    if (std::exchange(index, 0) != kVancRows) throw std::runtime_error("a frame lacks rows");
    frames.push_back(std::exchange(changes, {}));
  }
  BZ2_bzclose(file);
  return frames;
}

}  // namespace

std::filesystem::path sample(const std::string& name) {
  const char* folder = g_getenv("SDIANC_SAMPLES");
  return std::filesystem::path(folder != nullptr ? folder
                                                 : SDIANC_SOURCE_DIR "/../shared/samples") /
         name;
}

Bytes read_file(const std::filesystem::path& path) {
  Bytes content(std::filesystem::file_size(path));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(content.data()), std::ssize(content));
  return content;
}

void write_file(const std::filesystem::path& path, const Bytes& content) {
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(content.data()), std::ssize(content));
}

void for_each_vanc_frame(const std::function<void(const Bytes&)>& use) {
  static const std::vector<ChangedRows> frames = read_vanc_capture();
  Bytes frame(kVancRows * kVancStride);
  for (const ChangedRows& changes : frames) {
    for (const auto& [index, row] : changes)
      std::memcpy(&frame[index * kVancStride], row.data(), kVancStride);
    use(frame);
  }
}

std::vector<Bytes> udp_payloads(const std::string& name) {
  const Bytes file = read_file(sample(name));
  std::vector<Bytes> payloads;
  for (std::size_t record = 24; record + 16 < file.size();
       record += 16 + file[record + 8] + (file[record + 9] << 8)) {
    const std::uint8_t* ip = &file[record + 16 + 14];
    if (ip[-2] == 0x81) ip += 4;
    if (ip[9] != 17) continue;
    const std::uint8_t* udp = ip + (std::ptrdiff_t{ip[0] & 0x0F} * 4);
    payloads.emplace_back(udp + 8, udp + ((udp[4] << 8) | udp[5]));
  }
  return payloads;
}

std::vector<std::pair<std::int64_t, Bytes>> real_encoder_payloads() {
  Bytes stream;
  for (const Bytes& packet : split_ts(read_file(sample(kEncoderCapture))))
    stream.insert(stream.end(), &packet[payload_start(packet)], packet.data() + packet.size());
  std::vector<std::pair<std::int64_t, Bytes>> payloads;
  for (auto pes = std::ranges::search(stream, bytes("00 00 01 BD")).begin();
       stream.end() - pes > 14;) {
    const int size = 6 + ((pes[4] << 8) | pes[5]);
    if (size > stream.end() - pes) break;
    const int count = ((pes[20] & 0x0F) << 4) | (pes[21] >> 4);
    payloads.emplace_back(read_pts(&pes[9]), Bytes(pes + 14, pes + 14 + ((77 + (10 * count)) / 8)));
    pes += size;
  }
  return payloads;
}

std::vector<Row> real_raster() {
  Bytes stream;
  for (const Bytes& payload : udp_payloads("sdi-raster/one_frame_smpte_2022_6.pcap"))
    stream.insert(stream.end(), payload.begin() + 24, payload.end());
  std::vector<Row> rows(750, Row(1650));
  std::size_t bit = 20;
  for (Row& row : rows) {
    for (Word& word : row.samples) {
      word = (((stream.at(bit / 8) << 8) | stream.at((bit / 8) + 1)) >> (6 - (bit % 8))) & 0x3FF;
      bit += 10;
    }
  }
  return rows;
}

Output shell(const std::string& command) {
  std::array<const char*, 4> arguments{"/bin/sh", "-c", command.c_str(), nullptr};
  gchar* text = nullptr;
  gint status = -1;
  g_spawn_sync(nullptr, const_cast<gchar**>(arguments.data()), nullptr, G_SPAWN_DEFAULT, nullptr,
               nullptr, &text, nullptr, &status, nullptr);
  Output output{WIFEXITED(status) ? WEXITSTATUS(status) : -1, text != nullptr ? text : ""};
  g_free(text);
  return output;
}

}  // namespace sdianc::test
