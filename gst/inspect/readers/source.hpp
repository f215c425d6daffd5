// What the user named as an input: a file, an address, or an SDP file that gives addresses.
#pragma once

#include "inspect/readers/readers.hpp"

namespace sdianc {

// "cannot read NAME: CAUSE"
std::string cannot_read(const std::string& name, const Unreadable& error);

class Source {
 public:
  // Throws Unreadable.
  explicit Source(const std::string& name);

  bool is_live() const { return !addresses_.empty(); }
  void read(Inspection& inspection);

 private:
  std::unique_ptr<Input> input_;
  std::vector<UdpAddress> addresses_;
};

}  // namespace sdianc
