#include "qov/changes.h"

#include <stdlib.h>
#include <string.h>

static QovSpan *
spans_of (const QovChanges *changes, uint64_t serial, int plane)
{
  return changes->spans + (serial % QOV_CHANGES_DEPTH * QOV_MAX_PLANES + plane) * changes->rows;
}

bool
qov_changes_init (QovChanges *changes, const QovShape *shape)
{
  *changes = (QovChanges){ .rows = shape->plane[0].height, .oldest = 1 };
  changes->spans = calloc (changes->rows * QOV_CHANGES_DEPTH * QOV_MAX_PLANES, sizeof (QovSpan));
  return changes->spans != NULL;
}

void
qov_changes_clear (QovChanges *changes)
{
  free (changes->spans);
}

uint64_t
qov_changes_begin (QovChanges *changes, bool unrelated)
{
  changes->newest++;
  if (unrelated)
    changes->oldest = changes->newest;
  else if (changes->newest - changes->oldest > QOV_CHANGES_DEPTH)
    changes->oldest++;
  memset (qov_changes_spans (changes, 0), 0, QOV_MAX_PLANES * changes->rows * sizeof (QovSpan));
  return changes->newest;
}

QovSpan *
qov_changes_spans (const QovChanges *changes, int plane)
{
  return spans_of (changes, changes->newest, plane);
}

void
qov_changes_catch_up (const QovChanges *changes, const QovShape *shape,
    const QokQovPicture *picture, const QokQovPicture *reference)
{
  if (reference->serial != changes->newest || picture->serial < changes->oldest ||
      picture->serial > changes->newest) {
    qov_picture_copy (shape, picture, reference);
    return;
  }
  for (int i = 0; i < shape->count; i++) {
    const size_t sample_size = shape->plane[i].sample_size;

    for (size_t y = 0; y < shape->plane[i].height; y++) {
      QovSpan stale = { 0 };

      for (uint64_t serial = picture->serial + 1; serial <= changes->newest; serial++) {
        const QovSpan span = spans_of (changes, serial, i)[y];

        qov_span_add (&stale, span.start, span.end);
      }
      if (stale.end)
        memcpy (qov_row (picture, i, y) + stale.start * sample_size,
            qov_row (reference, i, y) + stale.start * sample_size,
            (stale.end - stale.start) * sample_size);
    }
  }
}
