// The max-plus convolution of dense tables.
//
// This is the maximum over splits in Step 2 of §6's program. It tries every pair of entries, in
// tiles that fit the cache. Threads write different tiles, so their number changes no result.
#pragma once

#include "runtime/team.hpp"
#include "runtime/types.hpp"

namespace itempricing {

// The first `size` entries of out[t] = max over i of a[i] + b[t - i].
std::vector<double> max_plus(std::span<const double> a, std::span<const double> b,
                             std::int64_t size, Team& team, Control& control);

}  // namespace itempricing
