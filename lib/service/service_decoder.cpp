#include "service/service_decoder.hpp"

#include <algorithm>

#include "packet/damage.hpp"
#include "packet/registry.hpp"
#include "sdianc/payload_id.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc {
namespace {

struct Service {
  Id id;
  void (*decode)(const Decoding&);
};

constexpr std::array kServices{
#define SDIANC_SERVICE(did, sdid, name) Service{{did, sdid}, decode_##name},
#include "service/services.def"
#undef SDIANC_SERVICE
};

}  // namespace

std::string escaped(std::string_view text) {
  std::string result;
  for (const char character : text) {
    if (character == '\\') {
      result += "\\\\";
    } else if (character >= ' ' && character <= '~') {
      result += character;
    } else {
      result += fmt::format("\\x{:02X}", static_cast<unsigned char>(character));
    }
  }
  return result;
}

void FieldWriter::say(std::string_view phrase) {
  if (!text_.empty() && !phrase.empty()) text_ += phrase.front() == '[' ? " " : ", ";
  text_ += phrase;
}

ServiceDecoder::ServiceDecoder() : histories_(kServices.size()) {}

History& ServiceDecoder::history_of(Id service) {
  return histories_.at(std::ranges::find(kServices, service, &Service::id) - kServices.begin());
}

bool ServiceDecoder::decode(const Packet& packet, int frames_per_second, Findings& findings,
                            FieldWriter* fields, const StreamPosition* stream) {
  const auto* service = std::ranges::find(kServices, packet.id(), &Service::id);
  if (service == kServices.end()) return false;
  // ST 352 Table 1c, note 2: older equipment has other bits 8 and 9.
  if (service->id != PayloadId::kId && !carries_bytes(packet)) {
    findings.add(Rule::PayloadParity, packet, "parity in bits 8 and 9 of each user word",
                 "other bits");
  }
  const Payload payload = packet.payload();
  service->decode({payload, frames_per_second, packet, findings, fields, stream,
                   histories_[service - kServices.begin()]});
  return true;
}

struct Describer::State {
  ServiceDecoder decoder;
};

Describer::Describer() : state_(std::make_unique<State>()) {}
Describer::Describer(Describer&& other) noexcept = default;
Describer& Describer::operator=(Describer&& other) noexcept = default;
Describer::~Describer() = default;

Description Describer::describe(const Packet& packet, int frames_per_second) {
  Description description{.service = std::string(look_up(packet.id()).name)};
  Findings findings;
  FieldWriter fields;
  if (packet.intact()) {
    state_->decoder.decode(packet, frames_per_second, findings, &fields);
  } else {
    report_damage(packet, findings);
  }
  fields.move_into(description);
  if (description.fields.empty()) description.text = to_hex(packet.payload());
  if (!findings.empty()) {
    Finding first = findings.kept().front();
    first.place = {};
    description.problem = to_string(first);
  }
  return description;
}

std::string to_string(const Location& location) {
  std::string offset = location.offset == Location::kAnyHancOffset ? "HANC" : "any";
  if (location.has_offset()) offset = std::to_string(location.offset);
  return fmt::format("line {:<4} offset {:<4} {}",
                     location.has_line() ? std::to_string(location.line) : "any", offset,
                     location.channel == Channel::Chroma ? 'C' : 'Y');
}

std::string to_string(const Packet& packet, const Description& description) {
  return fmt::format("{} {:<5} {}: {}{}", to_string(packet.location), to_string(packet.id()),
                     description.service, description.text,
                     description.problem.empty() ? "" : " (" + description.problem + ")");
}

}  // namespace sdianc
