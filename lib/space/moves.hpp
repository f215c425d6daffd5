// The lines that a user asks for: "captions@9,afd@11".
#pragma once

#include "space/raster.hpp"
#include "syntax/id_list.hpp"

namespace sdianc {

class Moves {
 public:
  static Result<Moves> parse(std::string_view text);

  // None if the packet stays. It keeps its field: a line named for the other field stands for the
  // one that is as far from the switching line. Of several that fit, the last counts.
  std::optional<int> line_for(const Packet& packet, const Raster& raster) const;
  // Those that move go after what their new line has.
  void apply(Packets& packets, const Raster& raster) const;

 private:
  struct Move {
    IdList ids;
    int line;
  };

  std::vector<Move> moves_;
};

}  // namespace sdianc
