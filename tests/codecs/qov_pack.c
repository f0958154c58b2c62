#include "check.h"

#include <quiteok/qov_pack.h>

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

#define WIDTH 640
#define HEIGHT 480
#define LARGE (WIDTH * HEIGHT * 3 / 2)

static uint8_t large[QOK_QOV_FRAME_HEADER_SIZE + LARGE] = { QOK_QOV_P_FRAME, QOK_QOV_FRAME_YUV };
static uint8_t large_packed[LARGE], large_unpacked[LARGE];
static uint8_t *const large_payload = large + QOK_QOV_FRAME_HEADER_SIZE;

static QokStatus
unpack_zstd (size_t packed_size, size_t size)
{
  QokQovUnpacker *unpacker;

  CHECK (qok_qov_unpacker_new (&unpacker, NULL) == QOK_OK);

  const QokStatus status = qok_qov_unpacker_unpack (
      unpacker, QOK_QOV_METHOD_ZSTD, large_packed, packed_size, large_unpacked, size, NULL);

  qok_qov_unpacker_free (unpacker);
  return status;
}

/* Packs twice, since what a packer gives must not depend on what it has packed before. */
static size_t
pack_large (QokQovCompression compression, QokQovMethod expected)
{
  const QokQovFormat format = { WIDTH, HEIGHT, QOK_QOV_YUV420, false };
  QokQovPacker *packer;
  QokQovMethod method;

  CHECK (qok_qov_packer_new (&format, compression, &packer, NULL) == QOK_OK);

  const size_t size = qok_qov_packer_pack (packer, large, sizeof large, large_unpacked, &method);

  CHECK (qok_qov_packer_pack (packer, large, sizeof large, large_packed, &method) == size);
  CHECK (method == expected && memcmp (large_packed, large_unpacked, size) == 0);
  if (method == QOK_QOV_METHOD_ZSTD)
    CHECK (unpack_zstd (size, LARGE) == QOK_OK && !memcmp (large_payload, large_unpacked, LARGE));
  qok_qov_packer_free (packer);
  return size;
}

/* Steps of four bits. With @period, they repeat as rows of text do. */
static void
fill_large (size_t period)
{
  uint64_t seed = 1;

  for (size_t i = 0; i < LARGE; i++)
    large_payload[i] =
        i >= period && i % 100 ? large_payload[i - period] : 0x98 + check_random (&seed) % 16;
}

static void
test_noise_gets_a_huffman_code (void)
{
  fill_large (LARGE);
  CHECK (pack_large (QOK_QOV_COMPRESSION_FAST, QOK_QOV_METHOD_STORED) == 0);
  CHECK (pack_large (QOK_QOV_COMPRESSION_ZSTD, QOK_QOV_METHOD_ZSTD) < LARGE * 51 / 100);
  CHECK (pack_large (QOK_QOV_COMPRESSION_ZSTD_HIGH, QOK_QOV_METHOD_ZSTD) < LARGE * 51 / 100);
}

static void
test_repeated_rows_get_matches (void)
{
  fill_large (WIDTH);

  const size_t lz4 = pack_large (QOK_QOV_COMPRESSION_FAST, QOK_QOV_METHOD_LZ4);
  const size_t zstd = pack_large (QOK_QOV_COMPRESSION_ZSTD, QOK_QOV_METHOD_ZSTD);

  CHECK (zstd < lz4 && zstd < LARGE / 10);
}

static void
test_bad_zstd_frames (void)
{
  /* No size of its own, a window of 2 GiB, and one block that repeats 'x' nine times. */
  const uint8_t wide[] = { 0, 0, 0, 9, 0x28, 0xb5, 0x2f, 0xfd, 0, 21 << 3, 9 << 3 | 3, 0, 0, 'x' };
  size_t size;

  memcpy (large_packed, wide, sizeof wide);
  CHECK (unpack_zstd (sizeof wide, 9) == QOK_OK && memcmp (large_unpacked, "xxxxxxxxx", 9) == 0);
  CHECK (unpack_zstd (sizeof wide, 8) == QOK_ERROR_DAMAGED);
  CHECK (unpack_zstd (sizeof wide, 10) == QOK_ERROR_DAMAGED);
  CHECK (unpack_zstd (sizeof wide - 1, 9) == QOK_ERROR_DAMAGED);
  memcpy (large_packed + sizeof wide, wide + 4, sizeof wide - 4);
  CHECK (unpack_zstd (2 * sizeof wide - 4, 18) == QOK_ERROR_DAMAGED);
  large_packed[0] = 1;
  for (int method = QOK_QOV_METHOD_ZSTD; method <= QOK_QOV_METHOD_RANGE; method++) {
    CHECK (qok_qov_packed_payload_size (method, large_packed, sizeof wide, 1000, &size, NULL) ==
        QOK_ERROR_LIMIT);
    CHECK (qok_qov_packed_payload_size (
               method, large_packed, sizeof wide, UINT32_MAX, &size, NULL) == QOK_ERROR_DAMAGED);
  }
}

int
main (void)
{
  RUN (test_round_trip);
  RUN (test_small_saving_is_stored);
  RUN (test_block_that_ends_in_a_match);
  RUN (test_impossible_size);
  RUN (test_noise_gets_a_huffman_code);
  RUN (test_repeated_rows_get_matches);
  RUN (test_bad_zstd_frames);
  return check_finish ();
}
