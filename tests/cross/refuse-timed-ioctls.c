/* Runs a command as if the kernel did not know the V4L2 ioctls that hold a timestamp, in the form
 * that this program is compiled for. On 32-bit ARM, a build with a 64-bit time_t imitates a kernel
 * older than Linux 5.6, and one with a 32-bit time_t a kernel without CONFIG_COMPAT_32BIT_TIME.
 *
 *   refuse-timed-ioctls COMMAND [ARGUMENT...]
 */
#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <linux/videodev2.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#define LOAD(field) BPF_STMT (BPF_LD | BPF_W | BPF_ABS, offsetof (struct seccomp_data, field))
#define ALLOW BPF_STMT (BPF_RET | BPF_K, SECCOMP_RET_ALLOW)
#define ALLOW_UNLESS(value) BPF_JUMP (BPF_JMP | BPF_JEQ | BPF_K, value, 1, 0), ALLOW
#define REFUSE_IF(value) BPF_JUMP (BPF_JMP | BPF_JEQ | BPF_K, value, 0, 1), \
    BPF_STMT (BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOTTY)

int
main (int argc, char **argv)
{
  struct sock_filter filter[] = {
    LOAD (nr),
    ALLOW_UNLESS (SYS_ioctl),
    LOAD (args[1]),
    REFUSE_IF (VIDIOC_QUERYBUF),
    REFUSE_IF (VIDIOC_QBUF),
    REFUSE_IF (VIDIOC_DQBUF),
    REFUSE_IF (VIDIOC_DQEVENT),
    ALLOW,
  };
  struct sock_fprog program = { sizeof filter / sizeof *filter, filter };

  if (argc < 2) {
    fputs ("usage: refuse-timed-ioctls COMMAND [ARGUMENT...]\n", stderr);
    return 1;
  }
  if (prctl (PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0
      && prctl (PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0)
    execvp (argv[1], argv + 1);
  perror (argv[0]);
  return 1;
}
