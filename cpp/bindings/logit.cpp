// Binds the sampler of the hierarchical Bayes logit.
#include <algorithm>

#include "bindings/arrays.hpp"
#include "demand/logit_sampler.hpp"

namespace itempricing::bindings {
namespace {

using demand::LogitSampler;

bool are_starts(const std::vector<Offset>& starts, Offset end) {
  return starts.size() > 1 && starts.front() == 0 && starts.back() == end &&
         std::ranges::is_sorted(starts);
}

LogitSampler make_sampler(const Array<Offset>& respondent_starts, const Array<Offset>& task_starts,
                          const Array<double>& differences, double mean_deviation,
                          double extra_freedom, const Array<double>& scales, std::uint64_t seed) {
  require(differences.ndim() == 2 && differences.shape(1) == scales.size() && scales.size() > 0,
          "each attribute needs a column and a scale");
  require(mean_deviation > 0 && extra_freedom >= 1, "the prior must be proper");
  demand::ChoiceTasks tasks{vector_of(respondent_starts), vector_of(task_starts),
                            vector_of(differences), differences.shape(1)};
  require(are_starts(tasks.task_starts, differences.shape(0)) &&
              are_starts(tasks.respondent_starts, length(tasks.task_starts) - 1),
          "the starts must rise from 0 to the number of rows or tasks");
  demand::PopulationPrior prior{mean_deviation, extra_freedom, vector_of(scales)};
  return without_gil([&] { return LogitSampler(std::move(tasks), std::move(prior), seed); });
}

}  // namespace

void bind_logit(py::module_& module) {
  py::class_<LogitSampler>(module, "LogitSampler")
      .def(py::init(&make_sampler), "respondent_starts"_a, "task_starts"_a, "differences"_a,
           "mean_deviation"_a, "extra_freedom"_a, "scales"_a, "seed"_a)
      .def("run", &LogitSampler::run, "sweeps"_a, "adapts"_a, "threads"_a, "control"_a,
           py::call_guard<py::gil_scoped_release>())
      .def("parameters",
           [](const LogitSampler& sampler) { return to_array(std::vector(sampler.parameters())); })
      .def("population",
           [](const LogitSampler& sampler) { return to_array(sampler.population()); });
}

}  // namespace itempricing::bindings
