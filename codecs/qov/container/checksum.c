/* The low 32 bits of XXH3. Where xxHash can choose its vector code at run time, it is three to four
 * times as fast. */
#include <quiteok/qov_stream.h>
#include <xxhash.h>

#ifdef QOK_HAVE_XXH_DISPATCH
#include <xxh_x86dispatch.h>
#endif

uint32_t
qok_qov_checksum (const uint8_t *payload, size_t size)
{
  return (uint32_t) XXH3_64bits (payload, size);
}
