#include "base/memory.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "base/hash.hpp"

namespace asor {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kPage = 4096;
constexpr std::size_t kHugePage = std::size_t{2} << 20U;

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr std::size_t kMapFrom = SIZE_MAX;  // The sanitizer guards only what it allocates.
#else
constexpr std::size_t kMapFrom = std::size_t{1} << 20U;
#endif

/// What the open Workspaces of a thread have kept.
struct SparePages {
  using Piece = std::span<char>;

  /// The smallest piece that is large enough, cut to size, or else the largest.
  Piece take(std::size_t bytes) {
    if (count == 0 || pages == Workspace::Pages::fresh) return {};
    Piece& best = *std::ranges::min_element(std::span(pieces).first(count), {}, [&](Piece piece) {
      return piece.size() >= bytes ? piece.size() : SIZE_MAX - piece.size();
    });
    const Piece taken = best.first(std::min(bytes, best.size()));
    const std::size_t used = std::min(round_up(bytes, kHugePage), best.size());
    if (used > taken.size()) munmap(taken.data() + taken.size(), used - taken.size());
    best = best.subspan(used);
    if (best.empty()) best = pieces[--count];
    return taken;
  }

  /// Returns about so many bytes to the system, so that what is kept never adds to the peak.
  void shed(std::size_t bytes) {
    while (bytes > 0 && count > 0) {
      Piece& least = *std::ranges::min_element(std::span(pieces).first(count), {}, &Piece::size);
      const std::size_t kept =
          (least.size() - std::min(bytes, least.size())) / kHugePage * kHugePage;
      munmap(least.data() + kept, least.size() - kept);
      bytes -= std::min(bytes, least.size() - kept);
      least = kept > 0 ? least.first(kept) : pieces[--count];
    }
  }

  std::array<Piece, 64> pieces{};
  std::size_t count = 0;
  int workspaces = 0;
  Workspace::Pages pages = Workspace::Pages::any;
};

thread_local SparePages spare;

/// Moves the `used` pages to its start. That is on a huge page, so that those survive the move.
char* map_pages(std::size_t bytes, std::span<char> used) {
  void* const room =
      mmap(nullptr, bytes + kHugePage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  const std::size_t before = -reinterpret_cast<std::uintptr_t>(room) % kHugePage;
  char* const start = room != MAP_FAILED ? static_cast<char*>(room) + before : nullptr;
  if (start != nullptr) {
    if (before > 0) munmap(room, before);
    munmap(start + bytes, kHugePage - before);
    if (used.empty() ||
        mremap(used.data(), used.size(), bytes, MREMAP_MAYMOVE | MREMAP_FIXED, start) != MAP_FAILED)
      return start;
  }
  if (!used.empty()) munmap(used.data(), used.size());
  throw std::bad_alloc();
}

/// On the whole pages of a large array.
void advise_within(std::span<double> values, int advice) {
  if (values.size_bytes() < 4 * kHugePage) return;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(values.data()) % kPage;
  madvise(reinterpret_cast<char*>(values.data()) + skipped,
          (values.size_bytes() - skipped) / kPage * kPage, advice);
}

}  // namespace

bool comes_zeroed(std::size_t bytes) {
  return bytes >= kMapFrom;
}

void* allocate_bytes(std::size_t bytes) {
  if (bytes < kMapFrom) return ::operator new(bytes, std::align_val_t{kCacheLine});
  const std::size_t length = round_up(bytes, kPage) + kPage;
  const std::span<char> used = spare.take(length);
  spare.shed(length - used.size());
  char* const start = used.size() == length ? used.data() : map_pages(length, used);
  madvise(start, length, MADV_HUGEPAGE);
  // Arrays that are streamed together must not all start in the same cache set.
  const std::size_t shift = scramble(reinterpret_cast<std::uintptr_t>(start)) % kPage;
  return start + shift / kCacheLine * kCacheLine;
}

void free_bytes(void* data, std::size_t bytes) noexcept {
  if (bytes < kMapFrom) return ::operator delete(data, std::align_val_t{kCacheLine});
  const std::span piece(static_cast<char*>(data) - reinterpret_cast<std::uintptr_t>(data) % kPage,
                        round_up(bytes, kPage) + kPage);
  if (spare.workspaces > 0 && spare.count < spare.pieces.size()) {
    spare.pieces[spare.count++] = piece;
  } else {
    munmap(piece.data(), piece.size());
  }
}

std::vector<double> released_zeros(std::size_t count) {
  std::vector<double> values;
  values.reserve(count);
  advise_within({values.data(), count}, MADV_HUGEPAGE);
  values.resize(count);
  advise_within(values, MADV_DONTNEED);  // The pages go back, and still read as zeros.
  return values;
}

Workspace::Workspace(Pages pages) : before_(std::exchange(spare.pages, pages)) {
  ++spare.workspaces;
}

Workspace::~Workspace() {
  spare.pages = before_;
  if (--spare.workspaces == 0) spare.shed(SIZE_MAX);
}

}  // namespace asor
