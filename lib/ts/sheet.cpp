#include "ts/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sdianc {
namespace {

// DVB keeps those below it for its tables.
constexpr int kFirstFreePid = 32;
// With fewer, PCRs could not be 40 ms apart.
constexpr std::uint64_t kLowestBitrate = 150'000;
constexpr std::uint64_t kHighestBitrate = 10'000'000'000;
// What a service descriptor leaves for its two names.
constexpr std::size_t kMaxNameBytes = 252;

// Up to the end of last_section_number, with no length yet.
Bytes section_head(std::uint8_t table, unsigned flags, int extension, unsigned version = 0) {
  Bytes section{table, static_cast<std::uint8_t>(flags), 0};
  put(section, static_cast<unsigned>(extension), 2);
  put(section, 0xC1U | ((version % 32) << 1U));
  put(section, 0, 2);
  return section;
}

// EN 300 468 Annex A: anything but printable ASCII goes as UTF-8.
Bytes dvb_text(const std::string& text) {
  Bytes bytes;
  if (!std::ranges::all_of(text, [](char each) { return each >= ' ' && each <= '~'; }))
    bytes.push_back(0x15);
  append(bytes, text);
  return bytes;
}

}  // namespace

std::optional<std::string> Sheet::fault() const {
  if (bitrate != 0 && (bitrate < kLowestBitrate || bitrate > kHighestBitrate))
    return fmt::format("bitrate cannot be {}: it is in bits a second, from {} to {}", bitrate,
                       kLowestBitrate, kHighestBitrate);
  if (program_number == 0) return "program-number cannot be 0, which is for the network's table";
  if (dvb_text(service_name).size() + dvb_text(provider_name).size() > kMaxNameBytes)
    return fmt::format("service-name and provider-name have more than {} bytes together",
                       kMaxNameBytes);
  return std::nullopt;
}

Bytes Sheet::pat() const {
  Bytes section = section_head(kPatTable, 0xB0, transport_stream_id);
  put(section, static_cast<unsigned>(program_number), 2);
  put(section, 0xE000U | static_cast<unsigned>(pmt_pid), 2);
  end_section(section);
  return section;
}

Pmt Sheet::pmt(unsigned version, ByteView descriptors) const {
  Pmt pmt{section_head(kPmtTable, 0xB0, program_number, version)};
  put(pmt.head, 0xE000U | static_cast<unsigned>(pcr_pid), 2);
  put(pmt.head, 0xF000U | descriptors.size(), 2);
  append(pmt.head, descriptors);
  return pmt;
}

std::optional<Bytes> Sheet::sdt() const {
  constexpr unsigned kPrivateNetwork = 0xFF01;
  constexpr unsigned kRunning = 0x8000;
  if (service_name.empty() && provider_name.empty()) return std::nullopt;
  Bytes service{0x01};  // Digital television.
  for (const Bytes& text : {dvb_text(provider_name), dvb_text(service_name)}) {
    put(service, text.size());
    append(service, text);
  }
  Bytes section = section_head(kSdtOfThisStream, 0xF0, transport_stream_id);
  put(section, kPrivateNetwork, 2);
  put(section, 0xFF);
  put(section, static_cast<unsigned>(program_number), 2);
  put(section, 0xFC);
  put(section, kRunning | (2 + service.size()), 2);
  add_descriptor(section, kServiceTag, service);
  end_section(section);
  return section;
}

bool PidPlan::is_free(int pid) const {
  return pid >= kFirstFreePid && pid < kNullPid && !names_.contains(pid);
}

std::optional<std::string> PidPlan::claim(int pid, const std::string& name) {
  if (is_free(pid)) {
    names_[pid] = name;
    return std::nullopt;
  }
  return fmt::format("{} cannot be {}, which is {}", name, pid,
                     names_.contains(pid) ? "also " + names_[pid] : "reserved for tables");
}

int PidPlan::claim_near(int wanted, const std::string& name) {
  int pid = wanted;
  while (!is_free(pid)) pid = (pid + 1) % kNullPid;
  names_[pid] = name;
  return pid;
}

}  // namespace sdianc
