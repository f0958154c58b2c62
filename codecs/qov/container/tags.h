#pragma once

#include <quiteok/qov_stream.h>

/* Leaves only the whole, valid tags of a list whose bytes came from a file. */
void qov_tags_sanitize (QokQovTags *tags);
