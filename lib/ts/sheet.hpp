// What a partner's decoder is set up from: the numbers, PIDs and names of one programme.
#pragma once

#include <map>

#include "sdianc/result.hpp"
#include "ts/program_tables.hpp"

namespace sdianc {

struct Sheet {
  std::uint64_t bitrate = 0;  // 0 is variable.
  int transport_stream_id = 1;
  int program_number = 1;
  int pmt_pid = 32;
  int pcr_pid = 65;
  std::string service_name;
  std::string provider_name;

  // What is wrong with it, if anything, but for its PIDs.
  std::optional<std::string> fault() const;

  Bytes pat() const;
  Pmt pmt(unsigned version, ByteView descriptors) const;
  // None if there is no name to give. EN 300 468 5.2.3.
  std::optional<Bytes> sdt() const;
};

// Who has which PID.
class PidPlan {
 public:
  // Returns the error if that PID is not to be had.
  std::optional<std::string> claim(int pid, const std::string& name);
  // `wanted` if that is free, and otherwise the next that is.
  int claim_near(int wanted, const std::string& name);
  void release(const std::string& name) {
    std::erase_if(names_, [&](const auto& each) { return each.second == name; });
  }
  bool is_free(int pid) const;

 private:
  std::map<int, std::string> names_;
};

}  // namespace sdianc
