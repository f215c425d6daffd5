#include "inspect/readers/source.hpp"
#include "inspect/reports/reports.hpp"

namespace sdianc {
namespace {

int inspect(const Options& options) {
  Source source(options.input);
  const std::unique_ptr<Report> report =
      options.json ? make_json_report(options) : make_text_report(options, source.is_live());
  Inspection inspection(options, *report);
  source.read(inspection);
  const bool has_findings = inspection.finish();
  if (std::fflush(stdout) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot write the report");
  return has_findings ? 1 : 0;
}

}  // namespace
}  // namespace sdianc

int main(int argc, char** argv) {
  sdianc::Options options;
  if (const std::optional<int> status = sdianc::parse_options(argc, argv, options)) return *status;
  try {
    return sdianc::inspect(options);
  } catch (const sdianc::Unreadable& error) {
    fmt::print(stderr, "sdianc-inspect: cannot read {}: {}\n", sdianc::escaped(options.input),
               sdianc::escaped(error.what()));
  } catch (const std::exception& error) {
    fmt::print(stderr, "sdianc-inspect: {}\n", error.what());
  }
  return 2;
}
