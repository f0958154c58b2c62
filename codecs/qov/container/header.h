#pragma once

#include <quiteok/qov_stream.h>

/* qok_qov_header_size() bytes. */
size_t qov_header_write (const QokQovStream *stream, uint8_t *out);
