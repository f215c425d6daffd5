#include "inspect/output_path.hpp"
#include "inspect/readers/source.hpp"
#include "inspect/reports/difference_report.hpp"
#include "inspect/reports/html/html_report.hpp"
#include "inspect/reports/metrics.hpp"
#include "inspect/reports/reports.hpp"

namespace sdianc {
namespace {

void flush_report() {
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) fail_to_write("the report");
}

int inspect(const Options& options) {
  HtmlReport html(options);
  Source source(options.input);
  const std::unique_ptr<Report> report =
      options.json ? make_json_report(options) : make_text_report(options, source.is_live());
  Inspection inspection(options, html.tap(0, *report));
  const auto update_metrics = [&] {
    if (!options.metrics_path.empty()) write_metrics(inspection);
  };
  inspection.each_second = [&] {
    update_metrics();
    if (!source.is_live()) return;
    report->status(inspection);
    flush_report();
  };
  update_metrics();
  source.read(inspection);
  inspection.each_second = nullptr;
  const bool has_findings = inspection.finish();
  update_metrics();
  html.write(nullptr);
  return has_findings ? 1 : 0;
}

int compare(const Options& options) {
  HtmlReport html(options);
  const InputComparison result = compare_inputs(options, std::bind_front(&HtmlReport::tap, &html));
  (options.json ? print_differences_as_json : print_differences)(result);
  html.write(&result);
  return result.agrees() ? 0 : 1;
}

int run(const Options& options) {
  check_outputs(options);
  const int status = options.compare ? compare(options) : inspect(options);
  flush_report();
  return status;
}

}  // namespace
}  // namespace sdianc

int main(int argc, char** argv) {
  sdianc::Options options;
  if (const std::optional<int> status = sdianc::parse_options(argc, argv, options)) return *status;
  try {
    return sdianc::run(options);
  } catch (const sdianc::Unreadable& error) {
    fmt::print(stderr, "sdianc-inspect: {}\n", sdianc::cannot_read(options.input, error));
  } catch (const std::exception& error) {
    fmt::print(stderr, "sdianc-inspect: {}\n", error.what());
  }
  return 2;
}
