#pragma once

#include <quiteok/qov_container.h>

/* The rate that a file header holds for @rate: the nearest fraction of two 16-bit numbers. */
QokFraction qov_header_frame_rate (QokFraction rate);
