/* Compression of a frame's payload, by any method that QOV files have. A packed payload is the
 * 32-bit size of the payload, then the method's bytes.
 *
 * Packers and unpackers keep their tables from frame to frame, so keep one for each thread. What
 * they give depends only on the frame in hand. */
#pragma once

#include <quiteok/qov_frame.h>

typedef enum {
  QOK_QOV_METHOD_STORED,
  QOK_QOV_METHOD_LZ4,   /* one block */
  QOK_QOV_METHOD_ZSTD,  /* one Zstandard frame; only in files of version byte 0x82 */
  QOK_QOV_METHOD_RANGE, /* version 3's range coder; only read */
} QokQovMethod;

/* "LZ4", "zstd" and so on, for messages. The string is static. */
QOK_API const char *qok_qov_method_name (QokQovMethod method);

typedef struct QokQovPacker QokQovPacker;

/* Makes a packer for frames of @format, to be freed with qok_qov_packer_free(). */
QOK_API QokStatus qok_qov_packer_new (const QokQovFormat *format, QokQovCompression compression,
    QokQovPacker **packer, QokError *error);

/* Accepts NULL. */
QOK_API void qok_qov_packer_free (QokQovPacker *packer);

/* Packs the payload of the @size-byte @frame into @packed, which has room for that payload, and
 * returns the packed size. Where too little would be saved, that is 0 and @method is
 * QOK_QOV_METHOD_STORED. */
QOK_API size_t qok_qov_packer_pack (
    QokQovPacker *packer, const uint8_t *frame, size_t size, uint8_t *packed, QokQovMethod *method);

typedef struct QokQovUnpacker QokQovUnpacker;

/* Makes an unpacker, to be freed with qok_qov_unpacker_free(). It never holds more than a few
 * hundred kilobytes, whatever window a zstd frame asks for. */
QOK_API QokStatus qok_qov_unpacker_new (QokQovUnpacker **unpacker, QokError *error);

/* Accepts NULL. */
QOK_API void qok_qov_unpacker_free (QokQovUnpacker *unpacker);

/* Reads the size that a packed payload states; only its first 4 bytes are read. Fails where that is
 * more than @limit, or more than @method can make of so few bytes, so the result is safe to
 * allocate. */
QOK_API QokStatus qok_qov_packed_payload_size (QokQovMethod method, const uint8_t *packed,
    size_t packed_size, uint64_t limit, size_t *size, QokError *error);

/* Fills all of @payload, whose @size is from qok_qov_packed_payload_size(), or fails, with
 * QOK_ERROR_DAMAGED for bad bytes. The range coder decodes any bytes to something. The time is
 * linear in the two sizes. */
QOK_API QokStatus qok_qov_unpacker_unpack (QokQovUnpacker *unpacker, QokQovMethod method,
    const uint8_t *packed, size_t packed_size, uint8_t *payload, size_t size, QokError *error);
