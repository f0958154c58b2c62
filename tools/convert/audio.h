/* The elements from the input's audio to the output's. */
#pragma once

#include "encoders.h"
#include "input.h"
#include "track.h"

/* Whether audio with these caps can go into the output as it is. QOA is lossy, so it is not
 * encoded again unless an option needs that. */
gboolean audio_can_copy (const Options *options, const GstCaps *caps);

/* Why @track cannot become the output's audio, or NULL. */
char *audio_find_obstacle (const Options *options, const Encoders *encoders, const Track *track);

/* A bin that takes raw audio, and any that audio_can_copy() allows; or NULL. */
GstElement *audio_bin_new (
    const Options *options, const Encoders *encoders, const Input *input, const Track *track);
