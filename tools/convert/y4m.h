/* YUV4MPEG2, the plain video that tools pipe to each other. GStreamer 1.22's y4mdec fails on the
 * longer headers that ffmpeg writes, its y4menc writes the padding of rows into the file, and both
 * lose the range. */
#pragma once

/* Registers quiteoky4mparse and quiteoky4menc, for this process only. */
void y4m_register (void);
