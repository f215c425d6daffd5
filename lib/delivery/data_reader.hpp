// Reads the PES packets of one teletext or KLV PID.
#pragma once

#include "service/teletext_lines.hpp"
#include "ts/data_pes.hpp"
#include "wire/metadata_cells.hpp"

namespace sdianc {

class DataReader {
 public:
  struct Data {
    TeletextLines lines;
    std::vector<Bytes> items;
  };

  Data read(const DataPes& pes, Findings& findings) {
    Data data;
    if (pes.type == StreamType::Klv) {
      data.items = klv_.read(pes.payload, pes.pid, findings);
      if (pes.is_cut()) klv_ = {};
    } else if (!read_data_units(pes.payload, data.lines) && !pes.is_cut()) {
      findings.add(Rule::DataSyntax, {}, "data units of 44 bytes on PID " + std::to_string(pes.pid),
                   "one of another length");
    }
    return data;
  }

 private:
  KlvPesReader klv_;
};

}  // namespace sdianc
