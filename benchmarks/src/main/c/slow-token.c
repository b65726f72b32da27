/* Stands in for a network HSM: a PKCS#11 module that hands every call to the module MODULE, and
 * first sleeps for a millisecond in C_Encrypt and C_Decrypt. For benchmarks only. */
#include <dlfcn.h>
#include <time.h>

typedef unsigned long Word;
typedef Word (*Cipher)(Word session, void *in, Word length, void *out, Word *written);

/* CK_FUNCTION_LIST of PKCS#11 2.40, in which all but two functions are only copied. */
enum { ENCRYPT = 30, DECRYPT = 34, FUNCTIONS = 68, GENERAL_ERROR = 5 };
typedef struct {
  unsigned char version[2];
  Cipher function[FUNCTIONS];
} FunctionList;

static FunctionList *real, slow;
static const struct timespec DELAY = {0, 1000000};

static Word encrypt_slowly(Word session, void *in, Word length, void *out, Word *written) {
  nanosleep(&DELAY, 0);
  return real->function[ENCRYPT](session, in, length, out, written);
}

static Word decrypt_slowly(Word session, void *in, Word length, void *out, Word *written) {
  nanosleep(&DELAY, 0);
  return real->function[DECRYPT](session, in, length, out, written);
}

Word C_GetFunctionList(FunctionList **list) {
  if (!real) {
    void *module = dlopen(MODULE, RTLD_NOW);
    Word (*get)(FunctionList **) = module ? dlsym(module, "C_GetFunctionList") : 0;
    if (!get || get(&real)) {
      return GENERAL_ERROR;
    }
    slow = *real;
    slow.function[ENCRYPT] = encrypt_slowly;
    slow.function[DECRYPT] = decrypt_slowly;
  }
  *list = &slow;
  return 0;
}
