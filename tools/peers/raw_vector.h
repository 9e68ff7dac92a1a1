/* Files of doubles in the machine's own format. A fault ends the program. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

static inline void fail_on(const char* path) {
  fprintf(stderr, "cannot read or write %s\n", path);
  exit(1);
}

static inline void read_doubles(const char* path, size_t first, size_t count, double* values) {
  FILE* file = fopen(path, "rb");
  if (file == NULL || fseek(file, (long)(first * sizeof(double)), SEEK_SET) != 0 ||
      fread(values, sizeof(double), count, file) != count || fclose(file) != 0)
    fail_on(path);
}

static inline void write_doubles(const char* path, const char* mode, size_t count,
                                 const double* values) {
  FILE* file = fopen(path, mode);
  if (file == NULL || fwrite(values, sizeof(double), count, file) != count || fclose(file) != 0)
    fail_on(path);
}
