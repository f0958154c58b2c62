/* A plugin for qemu-aarch64. Each time the guest writes to its output, this first prints how many
 * instructions it has executed since the time before. Debian has no header for qemu's plugin
 * interface, so the calls are declared here, as version 1 has them. */
#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>

#define ADD_U64 0
#define GUEST_WRITE 64

typedef void Translated (uint64_t id, void *block);
typedef void SystemCall (uint64_t id, unsigned cpu, int64_t number);

size_t qemu_plugin_tb_n_insns (const void *block);
void qemu_plugin_register_vcpu_tb_exec_inline (void *block, int op, void *sum, uint64_t amount);
void qemu_plugin_register_vcpu_tb_trans_cb (uint64_t id, Translated *callback);
void qemu_plugin_register_vcpu_syscall_cb (uint64_t id, SystemCall *callback);
int qemu_plugin_install (uint64_t id, const void *info, int argc, char **argv);

const int qemu_plugin_version = 1;

static uint64_t executed;

static void
on_translated (uint64_t id, void *block)
{
  qemu_plugin_register_vcpu_tb_exec_inline (
      block, ADD_U64, &executed, qemu_plugin_tb_n_insns (block));
}

static void
on_system_call (uint64_t id, unsigned cpu, int64_t number)
{
  if (number != GUEST_WRITE)
    return;
  printf ("%" PRIu64 " ", executed);
  fflush (stdout);
  executed = 0;
}

int
qemu_plugin_install (uint64_t id, const void *info, int argc, char **argv)
{
  qemu_plugin_register_vcpu_tb_trans_cb (id, on_translated);
  qemu_plugin_register_vcpu_syscall_cb (id, on_system_call);
  return 0;
}
