#pragma once

#include "qov/dct/waves.h"
#include "qov/decode/rgb_bands.h"
#include "qov/encode/motion_search.h"
#include "qov/encode/rgb.h"

/* The loops that have a version for each CPU tier. All versions give the same bytes. */
typedef struct {
  QovMeasureFunc *measure;
  QovCountFunc *count_plane, *count_rgb;
  QovDecodeFunc *decode_plane, *decode_rgb;
  QovEncodeFunc *encode_plane, *encode_plane_blocks, *encode_rgb, *encode_rgb_blocks,
      *encode_rgb_indexed;
  QovImportFunc *import_rgb;
  QovBlockCostFunc *block_cost;
  QovAddWavesFunc *add_waves;
} QovKernels;

QovKernels qov_kernels (QokCpu cpu);
