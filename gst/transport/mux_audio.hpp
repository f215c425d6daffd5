// An audio pad of anctsmux.
#pragma once

#include "glue/properties.hpp"
#include "transport/mux_input.hpp"
#include "transport/mux_pids.hpp"
#include "transport/stream_wrapping.hpp"

namespace sdianc {

// Three letters stay as they are, as a sheet may want "ger" or "deu". Empty if it is no code.
std::string iso_639_2(const std::string& code);

class MuxAudio final : public MuxInput {
 public:
  MuxAudio(MuxOutput& output, MuxPids& pids, GstPad* pad, int number);
  ~MuxAudio() override { pids_.release(pid_name_); }

  // Throws Failure if another stream has the PID that the pad's property names.
  void claim_pid();
  // On any thread: why the pad's `pid` or `language` cannot take the value now.
  std::optional<Error> objection_to(const GValue& value);
  GstFlowReturn take(Buffer buffer) override;
  void take(Event event) override;

 private:
  void open_stream();

  MuxPids& pids_;
  GstPad* pad_;
  std::string pid_name_;
  std::mutex mutex_;  // For these two. Once the stream has begun, its PID stays.
  int pid_ = 0;
  bool is_settled_ = false;
  GstSegment segment_{};
  std::optional<StreamWrapping> wrapping_;
  int channels_ = 2;
  std::string tagged_language_;
  std::optional<Time> next_due_;
};

}  // namespace sdianc
