// One reader for each kind of input. Each throws Unreadable if it can make nothing of it.
#pragma once

#include "inspect/inspection.hpp"
#include "inspect/readers/input.hpp"
#include "inspect/readers/udp_address.hpp"

namespace sdianc {

bool is_pcap(ByteView start);
void read_pcap(Input& input, Inspection& inspection);

bool is_mxf(ByteView start);
void read_mxf(Input& input, Inspection& inspection);

bool is_caption_file(ByteView start);
void read_caption_file(Input& input, Inspection& inspection);

bool is_line_records(ByteView start);
void read_line_records(Input& input, Inspection& inspection);
void read_raw_v210(Input& input, Inspection& inspection);

// Until the duration is over, or SIGINT or SIGTERM.
void watch_udp(const std::vector<UdpAddress>& addresses, Inspection& inspection);
// As SIGINT does, from any thread.
void stop_watching();

// Works out the format from the content.
void read_input(Input& input, Inspection& inspection);

}  // namespace sdianc
