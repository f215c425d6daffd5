// Public captures, which are not part of the project. See docs/testing.md.
#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <functional>

#include "support/reference.hpp"
#include "support/scratch.hpp"

#define SKIP_WITHOUT_SAMPLES()                                  \
  if (!std::filesystem::exists(sdianc::test::sample("st2038"))) \
  GTEST_SKIP() << "there are no captures in " << sdianc::test::sample("")

namespace sdianc::test {

std::filesystem::path sample(const std::string& name);
Bytes read_file(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, const Bytes& content);

// Each frame of the 1080i capture: the v210 rows of lines 1-20 and 561-583.
void for_each_vanc_frame(const std::function<void(const Bytes&)>& use);

inline constexpr const char* kEncoderCapture = "st2038/smpte2038-sample-pid-01e9.ts";
// The PTS and the one ANC packet of each of its whole PES packets.
std::vector<std::pair<std::int64_t, Bytes>> real_encoder_payloads();

// The 750 rows of the whole 720p frame.
std::vector<Row> real_raster();

// The UDP payloads of a classic pcap file of Ethernet and IPv4.
std::vector<Bytes> udp_payloads(const std::string& name);

struct Output {
  int status;
  std::string text;
};
// Runs a shell command and takes its standard output.
Output shell(const std::string& command);

}  // namespace sdianc::test
