#include "base/child.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <memory>
#include <system_error>
#include <thread>

#include "base/text.hpp"

namespace asor {

void fill_in_child(std::string_view name, std::span<std::byte> result,
                   const std::function<void()>& task, const std::function<void()>& while_waiting) {
  const std::size_t length = result.size() + 1;  // The last byte tells that the task has ended.
  void* const mapped =
      mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const auto unmap = [length](std::byte* bytes) { munmap(bytes, length); };
  const std::unique_ptr<std::byte, decltype(unmap)> owner(static_cast<std::byte*>(mapped), unmap);
  const std::span shared(owner.get(), length);

  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const pid_t child = fork();
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
    try {
      task();
    } catch (...) {  // It must not unwind into its copy of the caller.
      _exit(1);
    }
    std::ranges::copy(result, shared.begin());
    shared.back() = std::byte{1};
    _exit(0);
  }
  const int failure = errno;
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (child < 0)
    throw SystemError(text("cannot start ", name, ": ", std::generic_category().message(failure)));
  try {
    while (waitpid(child, nullptr, WNOHANG) == 0) {
      while_waiting();
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  } catch (...) {
    kill(child, SIGKILL);
    waitpid(child, nullptr, 0);
    throw;
  }
  if (shared.back() != std::byte{1})
    throw SystemError(text(name, " has crashed or was killed, most likely for lack of memory"),
                      "out-of-memory");
  std::ranges::copy(shared.first(result.size()), result.begin());
}

}  // namespace asor
