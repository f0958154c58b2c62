/* What --copy takes from the header of its input. */
#pragma once

#include "encoders.h"
#include "input.h"

/* Has the muxer keep the input's zstd or version 3, unless an option says otherwise. Complains if
 * the input cannot be copied. Only a regular file's header can be read ahead like this. */
gboolean copy_prepare (const Options *options, const Input *input, const Encoders *encoders);
