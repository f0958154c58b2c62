#include "check.h"

#include <quiteok/qov_frame.h>

#define SIZE 20000

static uint8_t frame[QOK_QOV_FRAME_HEADER_SIZE + SIZE], packed[SIZE], unpacked[SIZE];
static uint8_t *const payload = frame + QOK_QOV_FRAME_HEADER_SIZE;

static void
test_round_trip (void)
{
  for (size_t i = 0; i < SIZE; i++)
    payload[i] = (uint8_t) (i / 100);
  for (int level = QOK_QOV_COMPRESSION_FAST; level <= QOK_QOV_COMPRESSION_HIGH; level++) {
    size_t packed_size = qok_qov_pack (level, frame, sizeof frame, packed), size;

    CHECK (packed_size > 0 && packed_size < SIZE / 10);
    CHECK (qok_qov_unpacked_size (packed, packed_size, SIZE - 1, &size, NULL) == QOK_ERROR_LIMIT);
    CHECK (qok_qov_unpacked_size (packed, packed_size, SIZE, &size, NULL) == QOK_OK);
    CHECK (qok_qov_unpack (packed, packed_size / 2, unpacked, size, NULL) == QOK_ERROR_DAMAGED);
    CHECK (qok_qov_unpack (packed, packed_size, unpacked, size, NULL) == QOK_OK);
    CHECK (size == SIZE && memcmp (payload, unpacked, SIZE) == 0);
  }
}

static void
test_small_saving_is_stored (void)
{
  uint64_t seed = 1;

  for (size_t i = 0; i < SIZE; i++)
    payload[i] = i < SIZE * 3 / 100 ? 0 : (uint8_t) check_random (&seed);
  CHECK (qok_qov_pack (QOK_QOV_COMPRESSION_FAST, frame, sizeof frame, packed) == 0);
}

static void
test_block_that_ends_in_a_match (void)
{
  const uint8_t block[] = { 0, 0, 0, 9, 0x14, 'x', 1, 0, 0 };

  CHECK (qok_qov_unpack (block, sizeof block, unpacked, 9, NULL) == QOK_OK);
  CHECK (memcmp (unpacked, "xxxxxxxxx", 9) == 0);
}

static void
test_impossible_size (void)
{
  const uint8_t block[] = { 1, 0, 0, 0, 0x10, 'x' };
  size_t size;

  CHECK (qok_qov_unpacked_size (block, sizeof block, UINT32_MAX, &size, NULL) == QOK_ERROR_DAMAGED);
}

int
main (void)
{
  RUN (test_round_trip);
  RUN (test_small_saving_is_stored);
  RUN (test_block_that_ends_in_a_match);
  RUN (test_impossible_size);
  return check_finish ();
}
