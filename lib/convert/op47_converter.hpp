// OP-47 subtitles for new fields: each row once, in order.
#pragma once

#include <deque>
#include <map>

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
  void cut(std::uint64_t until) override;

 private:
  struct Waiting {
    Op47 packet;
    std::uint64_t field;
    // Sets of magazines: those with a page header in it, and those with a row before any.
    unsigned headers;
    unsigned rows;
  };

  // Each takes two of a field's sixteen lines to erase.
  static constexpr std::size_t kMaxPages = 8;

  // Follows the headers. False for a row of a page that began before the cut.
  bool passes(const Op47::Line& line, const TeletextRow& row, std::uint64_t frame);

  std::deque<Waiting> waiting_;
  std::map<int, Op47::Line> subtitle_headers_;  // By page.
  unsigned closed_magazines_ = 0;
  std::uint64_t closed_until_ = 0;
};

}  // namespace sdianc
