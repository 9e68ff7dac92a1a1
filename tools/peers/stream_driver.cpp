// Times x += c b over arrays of a given length, allocated as the solver's are, and prints JSON.
#include <chrono>
#include <iostream>
#include <string>

#include "base/memory.hpp"

int main(int argc, char** argv) {
  constexpr int kPasses = 40;
  if (argc != 2) return 2;
  const asor::Array<double> b(std::stoul(argv[1]), argc);
  asor::Array<double> x(b.size(), 0.0);
  const auto start = std::chrono::steady_clock::now();
  for (int pass = 0; pass < kPasses; ++pass) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] += 0.5 * b[i];
    asm volatile("" : : "r"(x.data()) : "memory");  // Or the compiler would fuse the passes.
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::cout << "{\"seconds\": " << seconds.count() / kPasses << "}\n";
}
