/* The metadata chunk: its magic, then records of a type byte, a length byte and a value. To extend
 * it, add a type or lengthen a value; readers skip what they do not know.
 *
 * One follows the header. A closing one, after the last frame, says how long that is shown. */
#pragma once

#include <quiteok/qov_stream.h>

#define QOV_METADATA_BOUND 128 /* without tags */
#define QOV_TAG_RECORDS_BOUND (QOK_QOV_MAX_TAGS_SIZE + 2 * (QOK_QOV_MAX_TAGS_SIZE / 255 + 1))
#define QOV_CLOSING_SIZE 14

/* As qok_qov_read_metadata(). @tags, unless NULL, are replaced, also on failure. */
QokStatus qov_metadata_read (
    QokBytes payload, QokQovStream *stream, QokQovTags *tags, QokError *error);

/* Returns the size, which is 0 where the header says it all, and does not depend on the duration.
 * @tags may be NULL. */
size_t qov_metadata_write (const QokQovStream *stream, const QokQovTags *tags, uint8_t *out);

/* Whether metadata whose first 8 bytes are at @lead is the closing one. */
bool qov_metadata_is_closing (const uint8_t *lead);

/* The nanoseconds from the closing chunk's timestamp to the end of the last picture. */
bool qov_closing_read (QokBytes payload, uint64_t *duration);
size_t qov_closing_write (uint64_t duration, uint8_t *out);
