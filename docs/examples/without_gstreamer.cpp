// Takes captions from VANC rows through ST 2038 and ST 2110-40, and prints their text.
//   c++ -std=c++20 without_gstreamer.cpp $(pkg-config --cflags --libs sdianc-core)
#include <cstdlib>
#include <iostream>
#include <sdianc/caption_text.hpp>
#include <sdianc/captions.hpp>
#include <sdianc/rfc8331.hpp>
#include <sdianc/rows.hpp>
#include <sdianc/st2038.hpp>

namespace {

constexpr sdianc::rows::Format kHd{.width = 1920};

template <class T>
T checked(sdianc::Result<T> result) {
  if (result) return *std::move(result);
  std::cerr << result.error().message << '\n';
  std::exit(1);
}

std::vector<sdianc::Packet> reported(const sdianc::Reading& reading) {
  for (const auto& finding : reading.findings) std::cout << finding.text << '\n';
  return reading.packets;
}

// Stands in for an SDI card: a row of v210 with one pair of CEA-608 bytes.
std::vector<std::uint8_t> captured_row(std::array<std::uint8_t, 2> pair) {
  const auto payload = checked(sdianc::Cea608{.data = pair}.write());
  const std::array packets{checked(sdianc::Packet::from_bytes(sdianc::Cea608::kId, payload))};
  return checked(sdianc::rows::write(packets, kHd));
}

}  // namespace

int main() {
  using namespace std::chrono_literals;
  // Load a pop-on caption, "Hi", show it, wait, and erase it.
  const std::vector<std::array<std::uint8_t, 2>> pairs{
      {0x94, 0x20}, {0xC8, 0xE9}, {0x94, 0x2F}, {0x80, 0x80}, {0x94, 0x2C}};

  sdianc::CaptionReader captions;
  std::chrono::nanoseconds time{};
  for (const auto& pair : pairs) {
    const auto from_row = reported(checked(sdianc::rows::read(captured_row(pair), kHd, 9)));
    for (const auto& pes_payload : checked(sdianc::st2038::write(from_row))) {
      const auto from_pes = reported(sdianc::st2038::read(pes_payload));
      for (const auto& rtp_payload : checked(sdianc::rfc8331::write(from_pes))) {
        const auto output = captions.read(reported(sdianc::rfc8331::read(rtp_payload)), time);
        for (const auto& finding : output.findings) std::cout << finding.text << '\n';
        for (const auto& caption : output.captions) {
          std::cout << caption.track << ", " << caption.show / 1ms << " to " << caption.clear / 1ms
                    << " ms: " << caption.text << '\n';
        }
      }
    }
    time += 40ms;
  }
}
