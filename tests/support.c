#include "support.h"

const char *const forms[2] = {"-dm_dgshadow_form assembled", "-dm_dgshadow_form split"}, *const presets[2] = {"-pc_dgshmg_preset fast",
                                                                                                              "-pc_dgshmg_preset paper"};

static char command_line[1024], current[2048], refusal[1024];

static PetscErrorCode Insert(const char format[], va_list arguments)
{
  const size_t used = strlen(current);

  PetscFunctionBeginUser;
  current[used] = ' ';
  (void)vsnprintf(current + used + 1, sizeof(current) - used - 1, format, arguments);
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsInsertString(NULL, current));
  PetscFunctionReturn(0);
}

#define INSERT(format) \
  do { \
    va_list arguments; \
    va_start(arguments, format); \
    const PetscErrorCode ierr = Insert(format, arguments); \
    va_end(arguments); \
    return ierr; \
  } while (0)

PetscErrorCode Options(const char format[], ...)
{
  memcpy(current, command_line, sizeof(command_line));
  INSERT(format);
}

PetscErrorCode MoreOptions(const char format[], ...)
{
  INSERT(format);
}

const char *CurrentOptions(void)
{
  return current;
}

PetscInt IntOption(const char name[], PetscInt otherwise)
{
  PetscCallAbort(PETSC_COMM_SELF, PetscOptionsGetInt(NULL, NULL, name, &otherwise, NULL));
  return otherwise;
}

static PetscErrorCode Record(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type,
                             const char *message, void *context)
{
  (void)comm, (void)line, (void)function, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(refusal, sizeof(refusal), "%s", message ? message : "");
  return code;
}

PetscErrorCode BeginRefusal(void)
{
  refusal[0] = 0;
  return PetscPushErrorHandler(Record, NULL);
}

PetscErrorCode EndRefusal(PetscErrorCode code, const char call[], const char text[])
{
  PetscCall(PetscPopErrorHandler());
  Expect(code, "%s succeeded, with options: %s", call, current);
  Expect(strstr(refusal, text), "%s said \"%s\", without \"%s\", with options: %s", call, refusal, text, current);
  return 0;
}

const char *Scratch(const char name[])
{
  static char path[PETSC_MAX_PATH_LEN];

  (void)snprintf(path, sizeof(path), "%s/%s", getenv("SCRATCH") ? getenv("SCRATCH") : ".", name);
  return path;
}

PetscErrorCode ViewText(PetscObject object, size_t size, char text[])
{
  PetscViewer viewer;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, Scratch("view"), &viewer));
  PetscCall(PetscObjectView(object, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  FILE *file = fopen(Scratch("view"), "r");

  Expect(file, "The view was not written");
  text[fread(text, 1, size - 1, file)] = 0;
  (void)fclose(file);
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscFunctionReturn(0);
}

/* -runs repeats the test, each time between its own PetscInitialize() and PetscFinalize() */
int main(int argc, char **argv)
{
  PetscInt runs = 1;

  if (MPI_Init(&argc, &argv) != MPI_SUCCESS) return 1;
  for (int i = 1; i < argc; i++)
    (void)snprintf(command_line + strlen(command_line), sizeof(command_line) - strlen(command_line), " %s", argv[i]);
  for (PetscInt run = 0; run < runs; run++) {
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(DGShadowInitializePackage());
    runs = IntOption("-runs", 1);
    PetscCall(Options(" "));
    if (Test()) MPI_Abort(MPI_COMM_WORLD, 1);
    PetscCall(Options(" "));
    PetscCall(PetscFinalize());
  }
  return MPI_Finalize();
}
