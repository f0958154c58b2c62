/* Constant tables, written as a formula of the index. */
#pragma once

#define QOK_TABLE_4(entry, i) entry (i), entry ((i) + 1), entry ((i) + 2), entry ((i) + 3)
#define QOK_TABLE_16(entry, i) \
  QOK_TABLE_4 (entry, i), QOK_TABLE_4 (entry, (i) + 4), QOK_TABLE_4 (entry, (i) + 8), \
      QOK_TABLE_4 (entry, (i) + 12)
#define QOK_TABLE_64(entry, i) \
  QOK_TABLE_16 (entry, i), QOK_TABLE_16 (entry, (i) + 16), QOK_TABLE_16 (entry, (i) + 32), \
      QOK_TABLE_16 (entry, (i) + 48)

/* entry (0), entry (1), ... entry (255) */
#define QOK_TABLE_256(entry) \
  QOK_TABLE_64 (entry, 0), QOK_TABLE_64 (entry, 64), QOK_TABLE_64 (entry, 128), \
      QOK_TABLE_64 (entry, 192)
