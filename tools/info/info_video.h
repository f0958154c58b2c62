/* What `quiteok info` says of a QOV stream's pictures, and its tags. */
#pragma once

#include "inspect/inspect.h"
#include "report.h"

/* Adds an object to an open list. */
void info_report_video (Report *report, const Video *video);

/* Adds a row for each tag to an open list. */
void info_report_tags (Report *report, const Video *video);
