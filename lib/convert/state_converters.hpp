// Services that state how things are now. The latest goes out in every field, until the source
// stops sending it.
#pragma once

#include <map>

#include "convert/service_converter.hpp"
#include "sdianc/afd.hpp"

namespace sdianc {

// Pan and scan, stereoscopic packing, HDR metadata and audio metadata, which pass as they are.
class StateConverter final : public ServiceConverter {
 public:
  static constexpr std::size_t kMaxPacketsOfId = 8;

  static bool knows(Id id);
  Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
               Findings& findings) override;
  void emit(const OutputField& out) override;

 private:
  struct State {
    Presence presence;
    std::uint64_t field = 0;
    RelativePlace place;
    Packets packets;
  };

  std::map<Id, State> states_;
};

class AfdConverter final : public ServiceConverter {
 public:
  Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
               Findings& findings) override;
  void emit(const OutputField& out) override;

 private:
  Presence presence_;
  Afd afd_;
  bool is_lossy_ = false;
};

class PayloadIdConverter final : public ServiceConverter {
 public:
  Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
               Findings& findings) override;
  void emit(const OutputField& out) override;

 private:
  Presence presence_;
  bool hanc_ = true;
};

}  // namespace sdianc
