// Groups of legs with charges, and where their states lie in an array; sectors.ts describes the storage.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "product.h"

namespace tapeps {

// Unsigned, since charges add with overflow.
using Charge = std::uint32_t;

inline bool isOdd(Charge charge) { return (charge + (1u << 30)) >> 31; }

// A leg as one array has it.
struct Axis {
  int leg;
  Charge sign;
  const std::vector<Charge>* charges;

  int dimension() const { return charges->size(); }
};

using Axes = std::vector<Axis>;

inline Index volume(const Axes& axes) {
  Index product = 1;
  for (const Axis& axis : axes) product *= axis.dimension();
  return product;
}

inline bool holds(const Axes& axes, int leg) {
  return std::any_of(axes.begin(), axes.end(), [&](const Axis& axis) { return axis.leg == leg; });
}

// How many joint states of some legs have each charge.
struct Sectors {
  std::vector<Charge> charges{0};
  std::vector<int> sizes{1};

  Sectors() = default;
  explicit Sectors(const Axes& axes) {
    for (const Axis& axis : axes) extend(axis);
  }

  int count() const { return charges.size(); }
  // `count()` if no state has the charge.
  int find(Charge charge) const { return std::find(charges.begin(), charges.end(), charge) - charges.begin(); }
  int sizeOf(Charge charge) const {
    const int sector = find(charge);
    return sector < count() ? sizes[sector] : 0;
  }

  // Fuses one more leg. The result says, for each old sector and each state of the leg, which sector that is now.
  std::vector<std::uint16_t> extend(const Axis& axis) {
    const std::vector<Charge> old = std::move(charges);
    const std::vector<int> oldSizes = std::move(sizes);
    charges.clear();
    sizes.clear();
    const std::vector<Charge>& own = *axis.charges;
    std::vector<std::uint16_t> next(old.size() * own.size());
    for (std::size_t before = 0, k = 0; before < old.size(); ++before) {
      for (std::size_t state = 0; state < own.size(); ++state, ++k) {
        const Charge charge = old[before] + axis.sign * own[state];
        next[k] = state > 0 && own[state] == own[state - 1] ? next[k - 1] : find(charge);
        if (next[k] == count()) charges.push_back(charge), sizes.push_back(0);
        sizes[next[k]] += oldSizes[before];
      }
    }
    return next;
  }
};

// The sector of each joint state, with the states counted as in a dense array.
struct States : Sectors {
  std::vector<std::uint16_t> sectorOf{0};

  States() = default;
  explicit States(const Axes& axes) {
    for (const Axis& axis : axes) {
      const std::vector<std::uint16_t> next = extend(axis);
      const int dimension = axis.dimension();
      std::vector<std::uint16_t> grown(sectorOf.size() * dimension);
      for (std::size_t i = 0; i < sectorOf.size(); ++i) {
        std::copy_n(&next[sectorOf[i] * dimension], dimension, &grown[i * dimension]);
      }
      sectorOf = std::move(grown);
    }
  }

  // Where each state's entries begin, in an array of these legs followed by `rest`. All charges add up to `total`.
  void findStarts(const Sectors& rest, Charge total, std::vector<int>& starts) const {
    thread_local std::vector<int> lengths;
    lengths.resize(count());
    for (int sector = 0; sector < count(); ++sector) lengths[sector] = rest.sizeOf(total - charges[sector]);
    starts.resize(sectorOf.size());
    const int* length = lengths.data();
    int start = 0, *to = starts.data();
    for (const std::uint16_t sector : sectorOf) *to++ = start, start += length[sector];
  }

  // The place of each state within its sector.
  std::vector<int> ranks() const {
    std::vector<int> seen(count()), ranks(sectorOf.size());
    for (std::size_t i = 0; i < ranks.size(); ++i) ranks[i] = seen[sectorOf[i]]++;
    return ranks;
  }
};

// A number for each joint state of `axes`, as `step(number so far, axis, state)` builds it up from 0.
template <typename Step>
std::vector<int> tabulate(const Axes& axes, Step step) {
  std::vector<int> table{0};
  for (const Axis& axis : axes) {
    const int dimension = axis.dimension();
    std::vector<int> grown(table.size() * dimension);
    for (std::size_t i = 0; i < table.size(); ++i) {
      for (int state = 0; state < dimension; ++state) grown[i * dimension + state] = step(table[i], axis, state);
    }
    table = std::move(grown);
  }
  return table;
}

// What each joint state of `axes` adds to the dense number of a state of `target`. Legs that `target` lacks add nothing.
inline std::vector<int> offsetsIn(const Axes& target, const Axes& axes) {
  std::vector<int> strides;
  for (const Axis& axis : axes) {
    int stride = 0;
    for (const Axis& other : target) stride = stride * other.dimension() + (other.leg == axis.leg);
    strides.push_back(stride);
  }
  return tabulate(axes, [&](int sofar, const Axis& axis, int state) { return sofar + state * strides[&axis - axes.data()]; });
}

// Joint states, listed sector by sector.
struct Group : States {
  // The place in that list of each sector's first state, and the dense number of each state.
  std::vector<int> firsts, members;

  Group() = default;
  explicit Group(const Axes& axes) : States(axes), firsts(count() + 1), members(sectorOf.size()) {
    for (int sector = 0; sector < count(); ++sector) firsts[sector + 1] = firsts[sector] + sizes[sector];
    std::vector<int> next = firsts;
    for (std::size_t i = 0; i < members.size(); ++i) members[next[sectorOf[i]]++] = i;
  }

  // A table by dense number, in the order of the list.
  std::vector<int> listed(const std::vector<int>& table) const {
    std::vector<int> sorted(members.size());
    for (std::size_t i = 0; i < members.size(); ++i) sorted[i] = table[members[i]];
    return sorted;
  }
};

}  // namespace tapeps
