// Pipelines that run together on the software card's time.
#pragma once

#include <deque>

#include "base/time.hpp"
#include "card/card.hpp"
#include "support/pipeline.hpp"

namespace sdianc::test {

// Whether there are stock DeckLink elements that have output-vanc.
bool has_decklink_vanc();

class Rig {
 public:
  // `card_ppm` is how fast the card's clock is against the system's.
  explicit Rig(double card_ppm = 0) { card::reset(card_ppm); }

  // It plays from the next call that passes time.
  Pipeline& add(const std::string& description);
  void run_for(Time span);
  // Until the input has delivered so many more.
  void run_pictures(int count);
  // Until the output has shown that picture. An encoder's delay grows with the number of cores.
  void run_to_picture(int picture);
  // Until the pipeline's stream ends. Returns its error, if any.
  std::string run_to_end(const Pipeline& pipeline);
  // Ends the stream first, as gst-launch -e does.
  std::string end(const Pipeline& pipeline);

 private:
  // False if `done` is not reached within a minute of the card's time past `span`.
  bool run_until(Time span, const std::function<bool()>& done);

  std::deque<Pipeline> pipelines_;
  std::size_t playing_ = 0;
};

}  // namespace sdianc::test
