// Makes long rows of a sparse product friendly to the cache.
//
// A long row reads all over a vector that is too large for the cache. So it is cut into pieces, one
// for each tile of the vector, and all pieces of a tile are summed while that tile is at hand. The
// sums are appended to the vector, and the row then only adds up its pieces.
// The product is the same but for the order of its sums. Cutting costs a pass and a sort of pieces.
#pragma once

#include "model/sparse.hpp"

namespace itempricing {

// Returns the pieces, ready for `Sliced` in the order given, and rewrites `matrix` to read piece k
// from column `first_piece + k`. Each row's columns must rise.
Sparse cut_long_rows(Sparse& matrix, Index first_piece);

}  // namespace itempricing
