#include "choice/cuts.hpp"

#include <array>
#include <bit>
#include <numeric>
#include <ranges>

namespace itempricing::choice {
namespace {

struct CutParams {
  // The search looks at so many of the payer's options, those with the largest flags. More find
  // deeper cuts, and slow the scan of the envier's options.
  static constexpr int cases = 8;
  // For each of those, it chooses among so many of the envier's options.
  int candidates = 6;
  // A smaller flag counts as 0.
  double min_flag = 1e-6;
};
constexpr CutParams kParams;

// A set of up to 64 things, as one bit for each.
using Mask = std::uint64_t;
constexpr int kMaskBits = 64;

bool is_subset(Mask part, Mask whole) { return !(part & ~whole); }

// One of the payer's options that the relaxation takes a share of. Option -1 is buying nothing.
// A cut weighs these cases by their flags.
struct Case {
  double weight;
  Index option;
};

// A member of `on` or of `off`. Its good is named by the envier's payment for it.
struct Literal {
  Index payment;
  bool is_on;
  double cost;  // What it adds to the left side of the cut.
};

struct Cut {
  double violation;
  Index payer;
  std::vector<Literal> literals;
};

// Finds the most violated cut of each pair, by a local search over the envier's options.
class Separator {
 public:
  Separator(const Model& model, std::span<const double> point)
      : model_(model),
        point_(point),
        cases_(model.n_sets()),
        shares_(model.payment_goods.size()),
        payers_(model.good_items.size()),
        envier_payments_(model.good_items.size(), -1) {
    for (Index set = 0; set < model.n_sets(); ++set) find_cases(set);
  }

  // The violated cuts with this envier: at most one for each set that pays for one of its goods.
  std::vector<Cut> cuts_for(Index envier, double min_violation, Control& control) {
    become(envier);
    std::vector<Index> payers;
    for (Index at = first_; at < last_; ++at) {
      const std::vector<Index>& of_good = payers_[model_.payment_goods[at]];
      payers.insert(payers.end(), of_good.begin(), of_good.end());
    }
    std::ranges::sort(payers);
    payers.erase(std::unique(payers.begin(), payers.end()), payers.end());
    const double surplus = point_[model_.surplus_column(envier)];
    std::vector<Cut> cuts;
    for (Index payer : payers) {
      if (control.stopped()) break;
      price_goods(payer);
      if (!find_candidates(payer, surplus + min_violation)) continue;
      const Choice best = search(payer);
      if (best.worth <= surplus + min_violation) continue;
      cuts.push_back({best.worth - surplus, payer, {}});
      for (Mask rest = best.literals; rest; rest &= rest - 1)
        cuts.back().literals.push_back(literals_[std::countr_zero(rest)]);
    }
    return cuts;
  }

  // Appends a cut of the last envier, with a coefficient for every option of its payer.
  void write(const Cut& cut, Cuts& cuts) const {
    // Each good of the cut gets a bit. A good that the payer does not pay for joins `on` for free.
    std::vector<Mask> bits(last_ - first_);
    Mask on = 0;
    Mask off = 0;
    for (int k = 0; k < length(cut.literals); ++k) {
      Mask& bit = bits[cut.literals[k].payment - first_];
      if (!bit) bit = Mask{1} << k;
      (cut.literals[k].is_on ? on : off) |= bit;
    }
    const auto bit_of = [&](Index payment) {
      const Index own = envier_payments_[model_.payment_goods[payment]];
      return own < 0 ? 0 : bits[own - first_];
    };
    const auto add = [&](Index column, double coefficient) {
      if (coefficient == 0) return;
      cuts.columns.push_back(column);
      cuts.coefficients.push_back(coefficient);
    };
    const auto payments =
        std::views::iota(model_.payment_starts[cut.payer], model_.payment_starts[cut.payer + 1]);
    for (Index payment : payments) on |= shares_[payment] == 0 ? bit_of(payment) : 0;

    // These are the envier's options within the cut's goods, from the highest value down.
    std::vector<Candidate> within;
    for (Index option : model_.options_by_value(envier_)) {
      Mask goods = 0;
      const bool fits = std::ranges::all_of(model_.payments_of(option), [&](Index payment) {
        goods |= bits[payment - first_];
        return bits[payment - first_] != 0;
      });
      if (fits) within.push_back({model_.values[option], goods});
    }
    const auto best_value = [&](Mask taken) {
      const Mask allowed = (taken & on) | (~taken & off);
      for (const Candidate& candidate : within) {
        if (is_subset(candidate.needs, allowed)) return std::max(candidate.value, 0.0);
      }
      return 0.0;
    };
    const double without_purchase = best_value(0);

    // The entries are written in the order of their columns.
    for (Index at = first_; at < last_; ++at) {
      const Index good = model_.payment_goods[at];
      if (bits[at - first_] & off) add(model_.good_items[good], model_.good_quantities[good]);
    }
    add(model_.surplus_column(envier_), 1);
    for (Index option = model_.option_starts[cut.payer];
         option < model_.option_starts[cut.payer + 1]; ++option) {
      Mask taken = 0;
      for (Index payment : model_.payments_of(option)) taken |= bit_of(payment);
      if (taken) add(model_.flag_column(option), without_purchase - best_value(taken));
    }
    for (Index payment : payments) {
      const Mask bit = bit_of(payment);
      add(model_.payment_column(payment), ((bit & on) != 0) - ((bit & off) != 0));
    }
    cuts.starts.push_back(length(cuts.columns));
    cuts.lower.push_back(without_purchase);
  }

 private:
  using Lanes = std::array<float, kParams.cases>;  // One amount for each case.

  // An option of the envier.
  struct Candidate {
    double value;
    Mask needs;
  };
  // One of the envier's goods, beside one payer.
  struct Good {
    double costs[2];  // Of its literals `off` and `on`.
    int numbers[2];   // Their places in `literals_`, or -1.
    Mask is_taken;    // By case.
  };
  // A candidate for each case. Its worth is the right side of the cut less the literals' costs.
  struct Choice {
    double worth = 0;
    Mask literals = 0;
    std::array<Mask, kParams.cases> needs{};
  };

  void find_cases(Index set) {
    std::vector<Case>& cases = cases_[set];
    double rest = 1;
    for (Index option = model_.option_starts[set]; option < model_.option_starts[set + 1];
         ++option) {
      const double flag = point_[model_.flag_column(option)];
      if (flag < kParams.min_flag) continue;
      cases.push_back({flag, option});
      rest -= flag;
      for (Index payment : model_.payments_of(option)) {
        if (shares_[payment] == 0) payers_[model_.payment_goods[payment]].push_back(set);
        shares_[payment] += flag;
      }
    }
    if (rest >= kParams.min_flag) cases.push_back({rest, -1});
    std::ranges::stable_sort(cases, std::greater{}, &Case::weight);
    if (length(cases) > kParams.cases) cases.resize(kParams.cases);
  }

  void become(Index envier) {
    for (Index at = first_; at < last_; ++at) envier_payments_[model_.payment_goods[at]] = -1;
    envier_ = envier;
    first_ = model_.payment_starts[envier];
    last_ = model_.payment_starts[envier + 1];
    for (Index at = first_; at < last_; ++at) envier_payments_[model_.payment_goods[at]] = at;
    goods_.resize(last_ - first_);
    prices_.resize(last_ - first_);
  }

  // Spreads each literal's cost evenly over the cases in which it holds. That gives the price
  // which the relaxation implies for each good in each case.
  void price_goods(Index payer) {
    for (Index at = first_; at < last_; ++at) {
      const Index good = model_.payment_goods[at];
      const double price = model_.good_quantities[good] * point_[model_.good_items[good]];
      goods_[at - first_] = {{price, 0}, {-1, -1}, 0};
      prices_[at - first_].fill(static_cast<float>(price));
    }
    const std::vector<Case>& cases = cases_[payer];
    for (int s = 0; s < length(cases); ++s) {
      if (cases[s].option < 0) continue;
      for (Index payment : model_.payments_of(cases[s].option)) {
        const Index own = envier_payments_[model_.payment_goods[payment]];
        if (own < 0) continue;
        Good& good = goods_[own - first_];
        if (!good.is_taken) {
          good.costs[1] = point_[model_.payment_column(payment)];
          good.costs[0] -= good.costs[1];
          const double rest = std::max(1 - shares_[payment], kParams.min_flag);
          prices_[own - first_].fill(static_cast<float>(std::max(good.costs[0], 0.0) / rest));
        }
        good.is_taken |= Mask{1} << s;
        prices_[own - first_][s] = static_cast<float>(good.costs[1] / shares_[payment]);
      }
    }
  }

  // Lists the envier's best options at each case's prices. No choice is worth more than the
  // mean of those surpluses, so it returns false if that is not above `needed`.
  bool find_candidates(Index payer, double needed) {
    const std::vector<Case>& cases = cases_[payer];
    const std::span<const Index> options = model_.options_by_value(envier_);
    surpluses_.resize(options.size());
    Lanes best{};
    for (Index k = 0; k < length(options); ++k) {
      Lanes surplus;
      surplus.fill(static_cast<float>(model_.values[options[k]]));
      for (Index payment : model_.payments_of(options[k])) {
        const Lanes& prices = prices_[payment - first_];
        for (int s = 0; s < kParams.cases; ++s) surplus[s] -= prices[s];
      }
      for (int s = 0; s < kParams.cases; ++s) best[s] = std::max(best[s], surplus[s]);
      surpluses_[k] = surplus;
    }
    double room = -needed;
    for (int s = 0; s < length(cases); ++s) room += cases[s].weight * best[s];
    if (room <= 0) return false;

    literals_.clear();
    for (int s = 0; s < length(cases); ++s) {
      const double least = std::max(best[s] - room / cases[s].weight, 0.0);
      ranked_.clear();
      for (Index k = 0; k < length(options); ++k) {
        if (surpluses_[k][s] > least) ranked_.emplace_back(-surpluses_[k][s], options[k]);
      }
      const auto kept = std::min<Offset>(length(ranked_), kParams.candidates);
      std::partial_sort(ranked_.begin(), ranked_.begin() + kept, ranked_.end());
      candidates_[s].clear();
      for (Offset k = 0; k < kept; ++k) add_candidate(s, ranked_[k].second);
      candidates_[s].push_back({0, 0});  // The envier may buy nothing.
    }
    return true;
  }

  // An option is left out if its literals do not fit into the mask.
  void add_candidate(int number, Index option) {
    Mask needs = 0;
    for (Index payment : model_.payments_of(option)) {
      Good& good = goods_[payment - first_];
      const bool is_on = good.is_taken >> number & 1;
      if (good.numbers[is_on] < 0) {
        if (length(literals_) == kMaskBits) return;
        good.numbers[is_on] = static_cast<int>(literals_.size());
        literals_.push_back({payment, is_on, good.costs[is_on]});
      }
      needs |= Mask{1} << good.numbers[is_on];
    }
    candidates_[number].push_back({model_.values[option], needs});
  }

  // Each case takes its most valuable candidate within these literals.
  Choice choose(std::span<const Case> cases, Mask allowed) const {
    Choice choice;
    for (int s = 0; s < length(cases); ++s) {
      Candidate best{0, 0};
      for (const Candidate& candidate : candidates_[s]) {
        if (candidate.value > best.value && is_subset(candidate.needs, allowed)) best = candidate;
      }
      choice.worth += cases[s].weight * best.value;
      choice.needs[s] = best.needs;
      choice.literals |= best.needs;
    }
    for (Mask rest = choice.literals; rest; rest &= rest - 1)
      choice.worth -= literals_[std::countr_zero(rest)].cost;
    return choice;
  }

  // Starts from each case's first candidate. A move gives one case another candidate, or
  // drops a literal and gives each case that needs it the first candidate that does not.
  Choice search(Index payer) const {
    const std::vector<Case>& cases = cases_[payer];
    const int n = static_cast<int>(cases.size());
    Mask firsts = 0;
    for (int s = 0; s < n; ++s) firsts |= candidates_[s].front().needs;
    Choice best = choose(cases, firsts);
    const auto attempt = [&](Mask allowed) {
      const Choice choice = choose(cases, allowed);
      if (choice.worth > best.worth) best = choice;
    };
    for (double before = -HUGE_VAL; best.worth > before;) {
      before = best.worth;
      for (Mask rest = best.literals; rest; rest &= rest - 1) {
        const Mask dropped = rest & -rest;
        Mask allowed = best.literals & ~dropped;
        attempt(allowed);
        for (int s = 0; s < n; ++s) {
          if (!(best.needs[s] & dropped)) continue;
          allowed |= std::ranges::find_if(candidates_[s], [&](const Candidate& candidate) {
                       return !(candidate.needs & dropped);
                     })->needs;
        }
        attempt(allowed);
      }
      for (int s = 0; s < n; ++s) {
        Mask of_others = 0;
        for (int other = 0; other < n; ++other) of_others |= other == s ? 0 : best.needs[other];
        for (const Candidate& candidate : candidates_[s]) attempt(of_others | candidate.needs);
      }
    }
    return best;
  }

  const Model& model_;
  std::span<const double> point_;
  std::vector<std::vector<Case>> cases_;    // By set, the heaviest first.
  std::vector<double> shares_;              // By payment, the sum of its options' flags.
  std::vector<std::vector<Index>> payers_;  // By good, the sets that take a share of it.

  // The envier has the payments `first_` ... `last_ - 1`.
  Index envier_ = 0;
  Index first_ = 0;
  Index last_ = 0;
  std::vector<Index> envier_payments_;  // By good, or -1.

  // The rest describes the current pair.
  std::vector<Good> goods_;       // By the envier's payment.
  std::vector<Lanes> prices_;     // By the envier's payment.
  std::vector<Lanes> surpluses_;  // By the envier's option, from the highest value down.
  std::vector<std::pair<float, Index>> ranked_;
  std::vector<Literal> literals_;
  std::array<std::vector<Candidate>, kParams.cases> candidates_;
};

// Whether `starts` divides `total` things into runs.
bool divides(const std::vector<Index>& starts, Offset total) {
  return !starts.empty() && starts.front() == 0 && starts.back() == total &&
         std::ranges::is_sorted(starts);
}

bool are_within(std::span<const Index> numbers, Offset first, Offset last) {
  return std::ranges::all_of(numbers, [&](Index at) { return first <= at && at < last; });
}

}  // namespace

Model::Model(Index n_items_, std::vector<Index> option_starts_, std::vector<double> values_,
             std::vector<Index> entry_starts_, std::vector<Index> entry_payments_,
             std::vector<Index> payment_starts_, std::vector<Index> payment_goods_,
             std::vector<Index> good_items_, std::vector<double> good_quantities_)
    : n_items(n_items_),
      option_starts(std::move(option_starts_)),
      values(std::move(values_)),
      entry_starts(std::move(entry_starts_)),
      entry_payments(std::move(entry_payments_)),
      payment_starts(std::move(payment_starts_)),
      payment_goods(std::move(payment_goods_)),
      good_items(std::move(good_items_)),
      good_quantities(std::move(good_quantities_)),
      by_value(values.size()) {
  require(divides(option_starts, length(values)) && divides(entry_starts, length(entry_payments)) &&
              divides(payment_starts, length(payment_goods)) &&
              length(entry_starts) == length(values) + 1 &&
              payment_starts.size() == option_starts.size() &&
              good_quantities.size() == good_items.size(),
          "the model's arrays do not fit each other");
  require(are_within(payment_goods, 0, length(good_items)) && are_within(good_items, 0, n_items),
          "a good or an item is out of range");
  std::iota(by_value.begin(), by_value.end(), 0);
  for (Index set = 0; set < n_sets(); ++set) {
    for (Index option : options_by_value(set)) {
      require(are_within(payments_of(option), payment_starts[set], payment_starts[set + 1]),
              "an option has another set's payment");
    }
    std::stable_sort(by_value.begin() + option_starts[set],
                     by_value.begin() + option_starts[set + 1],
                     [&](Index a, Index b) { return values[a] > values[b]; });
  }
}

std::vector<double> Model::payment_limits(Budget budget, Control& control) const {
  std::vector<double> limits(entry_payments.size());
  std::vector<Index> marks(payment_goods.size(), -1);
  Meter meter(budget, control);
  std::vector<Mask> masks;
  for (Index set = 0; set < n_sets(); ++set) {
    // A bit for each payment, modulo 64, shows at once that most options are not within another.
    const std::span<const Index> options = options_by_value(set);
    masks.assign(options.size(), 0);
    for (Index k = 0; k < length(options); ++k) {
      for (Index payment : payments_of(options[k])) masks[k] |= Mask{1} << payment % kMaskBits;
    }
    for (Index k = 0; k < length(options); ++k) {
      const Index option = options[k];
      const std::span<const Index> payments = payments_of(option);
      const std::span<double> own(limits.data() + entry_starts[option], payments.size());
      std::ranges::fill(own, values[option]);
      if (payments.size() < 2 || meter.is_spent()) continue;
      meter.work += static_cast<double>(options.size());
      for (Index payment : payments) marks[payment] = option;
      for (Index other = 0; other < length(options); ++other) {
        if (!is_subset(masks[other], masks[k])) continue;
        const std::span<const Index> fewer = payments_of(options[other]);
        if (!std::ranges::all_of(fewer, [&](Index at) { return marks[at] == option; })) continue;
        for (Index at = 0; at < length(payments); ++at) {
          if (std::ranges::find(fewer, payments[at]) == fewer.end())
            own[at] = std::min(own[at], values[option] - values[options[other]]);
        }
      }
    }
  }
  return limits;
}

Cuts Model::separate(std::span<const double> point, double min_violation, Index cuts_per_set,
                     Control& control) const {
  require(length(point) == payment_column(0) + length(payment_goods),
          "expected a value for each column");
  Separator separator(*this, point);
  Cuts cuts;
  for (Index envier = 0; envier < n_sets() && !control.stopped(); ++envier) {
    std::vector<Cut> found = separator.cuts_for(envier, min_violation, control);
    std::ranges::stable_sort(found, std::greater{}, &Cut::violation);
    for (Index k = 0; k < std::min<Offset>(length(found), cuts_per_set); ++k)
      separator.write(found[k], cuts);
  }
  return cuts;
}

}  // namespace itempricing::choice
