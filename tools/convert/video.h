/* The elements from decoded pictures to the output's video. */
#pragma once

#include "encoders.h"
#include "track.h"

/* A bin that ends in the video encoder; or NULL. It warns of what the format cannot keep. */
GstElement *video_bin_new (const Options *options, const Encoders *encoders, const Track *track);
