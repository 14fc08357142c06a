// The profit along a line of markups, exactly.
//
// At distance t an option's surplus is linear in t, and a customer takes the upper envelope of
// theirs. So the profit is linear between the points where someone switches, and highest at one of
// them. The cost is a sort of those points.
#pragma once

#include "runtime/types.hpp"

namespace itempricing::choice {

// An option along the line. Its total grows by `slope` for each unit of distance.
struct Course {
  double slope, surplus, net;
  Index option;
};

// A distance that may be the best, and the two options between which a customer is torn there.
struct Stop {
  double distance, profit;
  Index before, after;  // -1 at an end of the line.
};

class Line {
 public:
  // With `is_whole`, stops are at whole distances. Surpluses within `tie` count as equal.
  void begin(double low, double high, bool is_whole, double tie);
  // One set's courses, of distinct slopes. It reorders them.
  void add(std::span<Course> courses, double count);
  // The profit is that of the sets that were added. Several stops may share a distance.
  std::span<const Stop> stops();

 private:
  struct Switch {
    double distance;
    double slope, level;  // How the profit's line changes there.
    double bonus;         // What a tie at that very distance adds to the line before it.
    Index before, after;
  };
  void add_switch(const Course& before, const Course& after, double count, double& best_net);

  double low_ = 0, high_ = 0, tie_ = 0;
  bool is_whole_ = false;
  double slope_ = 0, level_ = 0;  // The profit's line, before the first switch.
  std::vector<Switch> switches_;
  std::vector<Stop> stops_;
};

// Puts a course among one set's, where only the best of each slope counts. Returns their new
// number.
inline Index with_course(Course* courses, Index count, const Course& course, double tie) {
  constexpr double kSameSlope = 1e-9;
  for (Course* held = courses; held != courses + count; ++held) {
    if (held->slope - course.slope > kSameSlope || course.slope - held->slope > kSameSlope)
      continue;
    const double lead = course.surplus - held->surplus;
    if (lead > tie || (lead >= -tie && course.option < held->option)) *held = course;
    return count;
  }
  courses[count] = course;
  return count + 1;
}

}  // namespace itempricing::choice
