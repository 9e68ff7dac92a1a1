#include "base/limits.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <string>

namespace asor {
namespace {

using Folder = std::filesystem::path;

/// One of a file's numbers, from 0. A limit that is not set reads "max" or -1.
double number_in(const Folder& file, int index = 0) {
  std::ifstream numbers(file);
  double number = 0;
  for (int k = 0; k <= index; ++k) numbers >> number;
  return numbers && number >= 0 ? number : NAN;
}

/// The least limit_in(folder, whether it is of version 2) over this process's groups and theirs.
template <class Limit>
double control_group_limit(const std::string& controller, Limit limit_in) {
  std::ifstream groups("/proc/self/cgroup");
  double least = HUGE_VAL;
  for (std::string line; std::getline(groups, line);) {
    const bool is_unified = line.starts_with("0::");
    Folder group = line.substr(line.rfind(':') + 1);
    std::ranges::replace(line, ',', ':');
    if (!is_unified && line.find(':' + controller + ':') == std::string::npos) continue;
    const Folder mount = Folder("/sys/fs/cgroup") / (is_unified ? "" : controller);
    for (;; group = group.parent_path()) {
      least = std::fmin(least, limit_in(mount / group.relative_path(), is_unified));
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

}  // namespace

MemoryLimits memory_limits() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double granted = control_group_limit("memory", [](const Folder& group, bool is_unified) {
    return number_in(group / (is_unified ? "memory.max" : "memory.limit_in_bytes"));
  });
  rlimit space{};
  const bool limited = getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY;
  return {std::min(physical, granted), limited ? static_cast<double>(space.rlim_cur) : HUGE_VAL};
}

int usable_cores() {
  std::array<cpu_set_t, 8> cores{};
  sched_getaffinity(0, sizeof cores, cores.data());
  const double quota = control_group_limit("cpu", [](const Folder& group, bool is_unified) {
    return is_unified
               ? number_in(group / "cpu.max") / number_in(group / "cpu.max", 1)
               : number_in(group / "cpu.cfs_quota_us") / number_in(group / "cpu.cfs_period_us");
  });
  return static_cast<int>(
      std::max(1.0, std::min<double>(CPU_COUNT_S(sizeof cores, cores.data()), std::round(quota))));
}

}  // namespace asor
