/* What the tests share. A test is a program that defines Test(); options on its command line apply to all its cases. */
#pragma once
#include "media.h"

PetscErrorCode Test(void);

#define COUNT(array)           ((int)(sizeof(array) / sizeof((array)[0])))
#define Expect(condition, ...) PetscCheck(condition, PETSC_COMM_SELF, PETSC_ERR_PLIB, __VA_ARGS__)
#define ExpectNear(value, wanted, tolerance) \
  Expect(fabs((double)(value) - (double)(wanted)) <= (tolerance), "%s is %.15g, not %.15g within %g, with options: %s", #value, \
         (double)(value), (double)(wanted), (double)(tolerance), CurrentOptions())
#define ExpectRelative(value, wanted, tolerance) ExpectNear(value, wanted, (tolerance)*fabs((double)(wanted)))
#define ExpectAtMost(value, limit) \
  Expect((double)(value) <= (double)(limit), "%s is %g, above %g, with options: %s", #value, (double)(value), (double)(limit), \
         CurrentOptions())

/* The call must fail on this rank, with a message that holds the text */
#define ExpectRefusal(call, text) \
  do { \
    PetscCall(BeginRefusal()); \
    const PetscErrorCode refusal_ = (call); \
    PetscCall(EndRefusal(refusal_, #call, text)); \
  } while (0)
PetscErrorCode BeginRefusal(void);
PetscErrorCode EndRefusal(PetscErrorCode code, const char call[], const char text[]);

/* Replaces the options of the previous case, or adds to them */
PetscErrorCode Options(const char format[], ...) __attribute__((format(printf, 1, 2)));
PetscErrorCode MoreOptions(const char format[], ...) __attribute__((format(printf, 1, 2)));
const char    *CurrentOptions(void);
PetscInt       IntOption(const char name[], PetscInt otherwise);

extern const char *const forms[2], *const presets[2];

/* From the options, then refined by -rounds rounds along the sphere -centre, -radius, or at random with -seed.
   -kappa sets kappa where x > -kappa_from; -kappa_noise makes it random. */
PetscErrorCode CreateDM(MPI_Comm comm, DM *dm);
PetscErrorCode Adapt(DM *dm, DGShadowMarkFn *mark, void *context);

/* One of that many choices, from a seed and the number of the question */
int Draw(int seed, int which, int choices);

/* Seeded options for a brick, its degree, boundary kinds, refinement and coefficients, of at most about that many unknowns */
PetscErrorCode RandomOptions(int seed, int unknowns);

/* 1 + x + 2 x y; the product of sines, and its source; the double at ctx */
DGShadowPointFn Ramp, Sine, SineSource, Constant;
PetscErrorCode  Project(DM dm, DGShadowPointFn *function, void *context, Vec u);
PetscErrorCode  L2Error(DM dm, DGShadowPointFn *function, void *context, Vec u, double *error);

/* A primal vector with noise at the nodes, in the form of u */
PetscErrorCode SetNoise(DM dm, int seed, Vec u);

/* max |u - v| / max |v| */
PetscErrorCode Distance(Vec u, Vec v, double *distance);

typedef struct {
  DM       dm;
  Mat      A;
  Vec      b, u;
  KSP      ksp;
  PC       pc;
  PetscInt iterations;
  double   energy; /* b . u */
} Problem;

/* Takes the DM over, or with NULL makes one from the options. CG with dgshmg to 1e-10 unless the options differ. */
PetscErrorCode CreateProblem(DM dm, Problem *problem);
PetscErrorCode DestroyProblem(Problem *problem);

/* Fails unless it converges */
PetscErrorCode Solve(Problem *problem, DGShadowPointFn *source, void *context);

/* <M x, y> = <x, M y>, and <M x, x> has the sign of the matrix's scale, for the operator on primal vectors and the cycle on the dual ones
   that it gives. The cycle gives the same result again, whatever its output held. */
PetscErrorCode ExpectSymmetry(const Problem *problem, double cycle_tolerance);

/* The whole of it for the source Ramp, on that communicator */
PetscErrorCode RampEnergy(MPI_Comm comm, double *energy, PetscInt *iterations);

/* A path in the folder that the runner gives this test */
const char *Scratch(const char name[]);

/* A solution that the DM's space holds, for any boundary kinds */
typedef struct Polynomial {
  PetscInt           dim, degree;
  DGShadowBoundary   kind[6];
  double             kappa, reaction, robin[6];
  struct Polynomial *self[6];
} Polynomial;

DGShadowPointFn PolynomialValue, PolynomialSource;
double          PolynomialDerivative(const Polynomial *polynomial, const double x[], int axis, int order);

/* Sets kappa, the Robin coefficients and the boundary data, which point into *polynomial */
PetscErrorCode PosePolynomial(DM dm, Polynomial *polynomial);

/* Poses and solves it; fails unless problem->u, with the mean of a singular problem put back, is the polynomial */
PetscErrorCode ExpectPolynomial(Problem *problem, Polynomial *polynomial);

/* Coarsens and refines by the noise of the seed at ctx */
DGShadowMarkFn MarkNoise;

/* What an object's view says, on every rank */
PetscErrorCode ViewText(PetscObject object, size_t size, char text[]);

/* ---- support_direct.c ---- */

/* The solution of the problem's own matrix and load by LU on the aij matrix, with iterative refinement against the shell, in the form of
   problem->u. The problem must not be singular. */
PetscErrorCode SolveDirectly(const Problem *problem, Vec u);

/* Fails unless problem->u is that solution within the tolerance, in the largest entry. */
PetscErrorCode ExpectDirect(const Problem *problem, double tolerance);

/* u = 1 on the lower side along x and 0 on the upper, with no flow elsewhere. Solves, and checks that what enters leaves. */
PetscErrorCode SolveFlow(Problem *problem, double *outflow);

/* A ball, whose level function is negative inside */
typedef struct {
  double centre[3], radius;
} Ball;

DGShadowPointFn BallLevel;
DGShadowMarkFn  MarkBall; /* Refines the cells that its surface cuts. */
