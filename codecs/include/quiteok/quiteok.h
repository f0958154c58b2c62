/* libquiteok: QOV video, and QOA, QPA, VADPCM and EWZS audio. Each header below is the manual of
 * its part, and can be included alone; start with base.h. */
#pragma once

#include <quiteok/base.h> /* the rules for memory, threads and errors */
#include <quiteok/jobs.h> /* lending it threads */

#include <quiteok/qov_codec.h>     /* pictures to frames, and back */
#include <quiteok/qov_container.h> /* a file's header and chunks, one by one */
#include <quiteok/qov_frame.h>     /* what a frame is */
#include <quiteok/qov_pack.h>      /* compressing frames */
#include <quiteok/qov_reader.h>    /* files to frames and audio; seeking */
#include <quiteok/qov_stream.h>    /* a file's header, metadata and tags */
#include <quiteok/qov_writer.h>    /* frames and audio to files */

#include <quiteok/audio.h> /* the encoder object of the four below */
#include <quiteok/ewzs.h>
#include <quiteok/qoa.h>
#include <quiteok/qpa.h>
#include <quiteok/vadpcm.h>
