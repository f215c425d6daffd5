// OP-47 subtitles for new fields: each row once, in order.
#pragma once

#include <deque>

#include "convert/service_converter.hpp"
#include "sdianc/op47.hpp"

namespace sdianc {

class Op47Converter final : public ServiceConverter {
 public:
  // Ten seconds of one in each field.
  static constexpr std::size_t kMaxPackets = 500;

  Refusal take(const Packet& packet, const SourceField& origin, const OutputFormat& format,
               Findings& findings) override;
  void emit(const OutputField& out) override;
  std::size_t backlog() const override { return waiting_.size(); }
  void skip() override { waiting_.clear(); }

 private:
  struct Waiting {
    Op47 packet;
    std::uint64_t field;
    // Sets of magazines: those with a page header in it, and those with a row before any.
    unsigned headers;
    unsigned rows;
  };

  std::deque<Waiting> waiting_;
};

}  // namespace sdianc
