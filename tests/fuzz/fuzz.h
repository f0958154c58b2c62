#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define FUZZ_CHECK(condition) \
  do { \
    if (!(condition)) { \
      fprintf (stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition); \
      abort (); \
    } \
  } while (0)

int LLVMFuzzerTestOneInput (const uint8_t *data, size_t size);
