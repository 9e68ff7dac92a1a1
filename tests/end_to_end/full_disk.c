// To be preloaded: the disk is full once DISK_BYTES have been written. No space can be claimed in
// advance, as on many network file systems.
#define _GNU_SOURCE  // NOLINT(bugprone-reserved-identifier): for RTLD_NEXT.
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/types.h>

int fallocate(int file, int mode, off_t offset, off_t length) {
  (void)file, (void)mode, (void)offset, (void)length;
  errno = EOPNOTSUPP;
  return -1;
}

ssize_t pwrite(int file, const void* bytes, size_t count, off_t offset) {
  static long long written = 0;
  const char* room = getenv("DISK_BYTES");
  struct stat about;
  const int has_a_name = fstat(file, &about) == 0 && about.st_nlink > 0;
  if (has_a_name) written += (long long)count;
  if (has_a_name && room != NULL && written > strtoll(room, NULL, 10)) {
    errno = ENOSPC;
    return -1;
  }
  ssize_t (*next)(int, const void*, size_t, off_t) = NULL;
  *(void**)&next = dlsym(RTLD_NEXT, "pwrite");
  return next(file, bytes, count, offset);
}
