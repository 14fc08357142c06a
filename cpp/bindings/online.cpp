// Binds the online learners (§7), and the replay of a market's customers to one of them.
//
// A learner's methods keep the GIL, which makes each of them atomic. A replay releases it, and so
// must have its learner to itself.
#include <limits>

#include "bindings/arrays.hpp"
#include "online/catalog.hpp"
#include "online/replay.hpp"

namespace itempricing::bindings {
namespace {

using namespace online;

// A basket from a list of items in any order, and a list of their quantities or an empty one.
class OwnedBasket {
 public:
  OwnedBasket(const py::list& items, const py::list& quantities, Index n_items) {
    std::vector<std::pair<Index, Index>> entries;
    entries.reserve(items.size());
    for (std::size_t at = 0; at < items.size(); ++at) {
      entries.emplace_back(items[at].cast<Index>(),
                           quantities.empty() ? 1 : quantities[at].cast<Index>());
    }
    std::ranges::sort(entries);
    for (const auto& [item, units] : entries) {
      require(item >= 0 && item < n_items && units > 0, "an item or a quantity is out of range");
      if (items_.empty() || items_.back() != item) {
        items_.push_back(item);
        quantities_.push_back(0);
      }
      require(units <= std::numeric_limits<Index>::max() - quantities_.back(),
              "a quantity is too large");
      quantities_.back() += units;
    }
    if (std::ranges::all_of(quantities_, [](Index units) { return units == 1; })) {
      quantities_.clear();
    }
  }

  operator Basket() const { return {items_, quantities_}; }

 private:
  std::vector<Index> items_;
  std::vector<Index> quantities_;
};

// Exactly one of the two pointers is set.
struct AnyLearner {
  Index n_items;
  std::unique_ptr<FullInformationLearner> full;
  std::unique_ptr<PostedPriceLearner> posted;

  Learner& get() const { return full ? static_cast<Learner&>(*full) : *posted; }
};

// Builds the named learner. `saved` is None, or a state and the version of its format.
AnyLearner make(const std::string& name, bool posted, Index n_items, std::uint64_t seed,
                double epsilon, Money max_value, Money tick, Index max_bundle, double memory,
                const py::object& saved) {
  const Settings settings{n_items, seed, epsilon, max_value, tick, max_bundle, memory};
  const Method& method = find_method(name);
  AnyLearner learner{n_items, posted ? nullptr : method.make(settings),
                     posted ? method.make_posted(settings) : nullptr};
  if (!saved.is_none()) {
    const auto [state, version] = saved.cast<std::pair<std::string, int>>();
    Archive archive(state, version);
    learner.get().transfer(archive);
    archive.finish();
  }
  return learner;
}

void bind_learner(py::module_& module) {
  py::class_<AnyLearner>(module, "OnlineLearner")
      .def(py::init(&make), "method"_a, "posted"_a, "n_items"_a, "seed"_a, "epsilon"_a,
           "max_value"_a, "tick"_a, "max_bundle"_a, "memory"_a, "saved"_a)
      .def("prices",
           [](const AnyLearner& self) {
             std::vector<double> prices(self.n_items);
             for (Index i = 0; i < self.n_items; ++i) prices[i] = to_amount(self.get().price(i));
             return to_array(std::move(prices));
           })
      .def("quote",
           [](const AnyLearner& self, const py::list& items, const py::list& quantities) {
             const Money total = self.get().quote(OwnedBasket(items, quantities, self.n_items));
             return total > kMaxMoney ? std::numeric_limits<double>::infinity() : to_amount(total);
           })
      .def("observe_value",
           [](AnyLearner& self, const py::list& items, const py::list& quantities, double value) {
             require(self.full && !items.empty(), "expected full information and a bundle");
             self.full->observe(OwnedBasket(items, quantities, self.n_items), to_money(value));
           })
      .def("observe_purchase",
           [](AnyLearner& self, const py::list& items, const py::list& quantities) {
             require(self.posted != nullptr, "expected a posted-price learner");
             self.posted->observe(OwnedBasket(items, quantities, self.n_items));
           })
      .def("state", [](AnyLearner& self) {
        Archive archive;
        self.get().transfer(archive);
        return py::bytes(archive.bytes());
      });

  module.def("online_methods", [](bool posted) {
    py::dict methods;
    for (const Method& method : catalog()) {
      const Needs needs = posted ? method.posted_needs : method.needs;
      py::list names;
      if (needs & kValueLimit) names.append("max_value");
      if (needs & kBundleLimit) names.append("max_bundle");
      methods[method.name] = names;
    }
    return methods;
  });
}

void bind_replay(py::module_& module) {
  using Marks = Array<std::int64_t>;
  py::class_<Replay>(module, "Replay")
      .def(py::init([](const Bundles& bundles, const Array<double>& values,
                       const Array<std::int64_t>& counts, const py::object& drawn,
                       std::uint64_t seed) {
             std::optional<std::int64_t> customers;
             if (!drawn.is_none()) customers = drawn.cast<std::int64_t>();
             return Replay(bundles, span_of(values), span_of(counts), customers, seed);
           }),
           py::keep_alive<1, 2>())
      .def("tally",
           [](const Replay& self, Control& control) {
             return computed_array([&] { return self.tally(control); });
           })
      .def("run",
           [](const Replay& self, AnyLearner& learner, const Marks& marks, Control& control) {
             return computed_array([&] {
               return learner.full ? self.run(*learner.full, span_of(marks), control)
                                   : self.run(*learner.posted, span_of(marks), control);
             });
           })
      .def("collect", [](const Replay& self, const Array<double>& paid, const Marks& marks,
                         Control& control) {
        return computed_array([&] { return self.collect(span_of(paid), span_of(marks), control); });
      });
}

}  // namespace

void bind_online(py::module_& module) {
  bind_learner(module);
  bind_replay(module);
}

}  // namespace itempricing::bindings
