// Saves and restores a learner's state as little-endian numbers. One function describes both ways.
//
// Fields have no names or tags, so their order and widths in each transfer() are the file format:
// a change needs a new version, and the old ones must still load. Both ways take one pass.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <string_view>
#include <type_traits>

#include "runtime/random.hpp"
#include "runtime/types.hpp"

namespace itempricing::online {

class Archive {
 public:
  // This is the version that is written. VERSION in online/_file.py must be the same.
  static constexpr int kVersion = 2;

  Archive() = default;
  Archive(std::string_view saved, int version)
      : loading_(true), version_(version), unread_(saved) {}

  bool is_loading() const { return loading_; }
  int version() const { return version_; }
  const std::string& bytes() const { return written_; }

  // Fields are fixed-width numbers, Random, vectors of fields, or have a transfer(Archive&).
  template <class... Fields>
  void operator()(Fields&... fields) {
    (transfer(fields), ...);
  }

  // A saved state is untrusted: check everything that indexing or termination relies on.
  static void check(bool condition) { require(condition, "the saved state is damaged"); }
  void finish() const { check(unread_.empty()); }

 private:
  template <class T>
  void transfer(T& field) {
    if constexpr (std::is_arithmetic_v<T>) {
      static_assert(std::endian::native == std::endian::little && !std::is_same_v<T, bool>);
      if (!loading_) {
        written_.append(reinterpret_cast<const char*>(&field), sizeof field);
        return;
      }
      check(unread_.size() >= sizeof field);
      std::memcpy(&field, unread_.data(), sizeof field);
      unread_.remove_prefix(sizeof field);
      if constexpr (std::is_floating_point_v<T>) check(!std::isnan(field));
    } else {
      field.transfer(*this);
    }
  }

  void transfer(Random& random) { transfer(random.state); }

  template <class T>
  void transfer(std::vector<T>& fields) {
    std::uint64_t size = fields.size();
    transfer(size);
    if (loading_) {
      check(size <= unread_.size());
      fields.resize(size);
    }
    for (T& field : fields) transfer(field);
  }

  bool loading_ = false;
  int version_ = kVersion;
  std::string_view unread_;
  std::string written_;
};

}  // namespace itempricing::online
