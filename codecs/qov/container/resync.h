/* Finding a chunk's start from any byte. */
#pragma once

#include "qov/container/probe.h"

/* Moves @offset to the next SYNC or file header, and with @any_chunk also to a trailer, or a chunk
 * that follows what looks like the end of a frame. Without one before @until, sets @found to false.
 * The bytes that it has passed can be dropped, unless they are from @keep on. */
QokStatus qov_resync (const QovLayout *layout, const QokQovInput *input, bool any_chunk,
    uint64_t keep, uint64_t until, uint64_t *offset, bool *found);
