// --html: a report in one file.
#pragma once

#include "inspect/compare_inputs.hpp"
#include "inspect/reports/html/page_input.hpp"

namespace sdianc {

// Does nothing unless the options ask for it.
class HtmlReport {
 public:
  // Throws if the file cannot be written.
  explicit HtmlReport(const Options& options);

  // A Tap. Each side may have a thread of its own.
  Report& tap(std::size_t side, Report& next);
  // `comparison` is null for one input.
  void write(const InputComparison* comparison);

 private:
  void read_again(std::size_t side, const InputComparison& comparison);

  const Options& options_;
  std::array<std::unique_ptr<PageInput>, 2> inputs_;
};

}  // namespace sdianc
