// The PIDs of anctsmux, which the threads of its pads share.
#pragma once

#include <mutex>

#include "glue/failure.hpp"
#include "ts/sheet.hpp"

namespace sdianc {

class MuxPids {
 public:
  void clear() {
    const std::scoped_lock lock(mutex_);
    plan_ = {};
  }
  // In place of any that it has had. Throws Failure, naming both, if another has it.
  void claim(int pid, const std::string& name) {
    const std::scoped_lock lock(mutex_);
    plan_.release(name);
    if (const auto clash = plan_.claim(pid, name)) throw Failure(Failure::Cause::Settings, *clash);
  }
  int claim_near(int wanted, const std::string& name) {
    const std::scoped_lock lock(mutex_);
    return plan_.claim_near(wanted, name);
  }
  bool is_free(int pid) {
    const std::scoped_lock lock(mutex_);
    return plan_.is_free(pid);
  }
  void release(const std::string& name) {
    const std::scoped_lock lock(mutex_);
    plan_.release(name);
  }

 private:
  std::mutex mutex_;
  PidPlan plan_;
};

}  // namespace sdianc
