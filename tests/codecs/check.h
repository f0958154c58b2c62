/* The few things that the codec tests need. They use libc alone, so that they cross-compile. */
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) \
  do { \
    if (!(condition)) { \
      printf ("Bail out! %s:%d: %s\n", __FILE__, __LINE__, #condition); \
      exit (1); \
    } \
  } while (0)

static int check_count;

/* Runs one test and reports it in TAP. main() ends with "return check_finish ();". */
#define RUN(test) (test (), printf ("ok %d %s\n", ++check_count, #test))
#define SKIP(test, reason) printf ("ok %d %s # SKIP %s\n", ++check_count, #test, reason)

static inline int
check_finish (void)
{
  printf ("1..%d\n", check_count);
  return 0;
}

/* A seeded generator (SplitMix64), the same on every machine. */
static inline uint32_t
check_random (uint64_t *state)
{
  uint64_t z = *state += 0x9e3779b97f4a7c15u;

  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
  z = (z ^ z >> 27) * 0x94d049bb133111ebu;
  return (uint32_t) (z >> 32);
}

static inline void *
check_alloc (size_t size)
{
  void *memory = calloc (size ? size : 1, 1);

  CHECK (memory);
  return memory;
}

static inline void *
check_realloc (void *memory, size_t size)
{
  void *moved = realloc (memory, size);

  CHECK (moved);
  return moved;
}

/* The size of a file, which is then read from its start. */
static inline size_t
check_file_size (FILE *file)
{
  CHECK (fseek (file, 0, SEEK_END) == 0);

  const long size = ftell (file);

  CHECK (size >= 0 && fseek (file, 0, SEEK_SET) == 0);
  return (size_t) size;
}

/* Reads all of @file, and closes it. The caller frees the result. */
static inline uint8_t *
check_read (FILE *file, size_t *size)
{
  CHECK (file);

  uint8_t *data = check_alloc (*size = check_file_size (file));

  CHECK (fread (data, 1, *size, file) == *size);
  fclose (file);
  return data;
}

static inline uint8_t *
check_load_from (const char *folder, const char *name, size_t *size)
{
  char path[4096];

  CHECK (folder);
  snprintf (path, sizeof path, "%s/%s", folder, name);
  return check_read (fopen (path, "rb"), size);
}

/* The same for a file of tests/data. */
static inline uint8_t *
check_load (const char *name, size_t *size)
{
  return check_load_from (getenv ("QUITEOK_TEST_DATA"), name, size);
}
