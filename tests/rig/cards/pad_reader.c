/* A driver for pcscd: the virtual reader /run/libifdvpcd.so, with a PIN pad that nobody types on
 * (PC/SC part 10). Each use of the pad makes the file /run/pad-used, and is cancelled. */
#include <dlfcn.h>
#include <fcntl.h>
#include <ifdhandler.h>
#include <reader.h>
#include <string.h>
#include <unistd.h>

static void *real(const char *name)
{
    return dlsym(dlopen("/run/libifdvpcd.so", RTLD_NOW), name);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name,bugprone-macro-parentheses)
#define PASS(name, parameters, ...)                                                                \
    RESPONSECODE name parameters                                                                   \
    {                                                                                              \
        return ((__typeof__(name) *)real(#name))(__VA_ARGS__);                                     \
    }

// clang-format off
PASS(IFDHCreateChannelByName, (DWORD lun, LPSTR name), lun, name)
PASS(IFDHCreateChannel, (DWORD lun, DWORD channel), lun, channel)
PASS(IFDHCloseChannel, (DWORD lun), lun)
PASS(IFDHICCPresence, (DWORD lun), lun)
PASS(IFDHGetCapabilities, (DWORD lun, DWORD tag, PDWORD size, PUCHAR value), lun, tag, size, value)
PASS(IFDHSetCapabilities, (DWORD lun, DWORD tag, DWORD size, PUCHAR value), lun, tag, size, value)
PASS(IFDHPowerICC, (DWORD lun, DWORD action, PUCHAR atr, PDWORD size), lun, action, atr, size)
PASS(IFDHSetProtocolParameters, (DWORD lun, DWORD protocol, UCHAR flags, UCHAR a, UCHAR b, UCHAR c),
     lun, protocol, flags, a, b, c)
PASS(IFDHTransmitToICC, (DWORD lun, SCARD_IO_HEADER sent, PUCHAR command, DWORD size, PUCHAR answer,
                         PDWORD room, PSCARD_IO_HEADER received),
     lun, sent, command, size, answer, room, received)
// clang-format on

RESPONSECODE IFDHControl(__attribute__((unused)) DWORD lun, DWORD code,
                         __attribute__((unused)) PUCHAR command, __attribute__((unused)) DWORD size,
                         PUCHAR answer, DWORD room, LPDWORD given)
{
    static const UCHAR features[] = {FEATURE_VERIFY_PIN_DIRECT, 4, 0x42, 0x33, 0, 6,
                                     FEATURE_MODIFY_PIN_DIRECT, 4, 0x42, 0x33, 0, 7};
    static const UCHAR cancelled[] = {0x64, 0x01};
    int asks_for_features = code == CM_IOCTL_GET_FEATURE_REQUEST;
    if (room < sizeof features)
        return IFD_COMMUNICATION_ERROR;
    if (!asks_for_features)
        close(creat("/run/pad-used", 0600));
    *given = asks_for_features ? sizeof features : sizeof cancelled;
    memcpy(answer, asks_for_features ? features : cancelled, *given);
    return IFD_SUCCESS;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name,bugprone-macro-parentheses)
