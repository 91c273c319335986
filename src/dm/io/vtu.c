#include "dm/io/vtu.h"

const char *const DGShBuiltInFields[3] = {"level", "rank", "shadow"};

enum { LAGRANGE_QUADRILATERAL = 70, LAGRANGE_HEXAHEDRON = 72 };

/* The arrays of a file; the application's fields follow */
enum { POINTS, CONNECTIVITY, OFFSETS, TYPES, LEVEL, RANK, SHADOW, FIELDS };

typedef struct {
  const char *section, *name, *type;
  int         components, bytes; /* bytes per cell */
} Array;

static Array Describe(const DGShPicture *picture, PetscInt a)
{
  const int size = picture->dg->size;

  if (a >= FIELDS)
    return (Array){picture->field[a - FIELDS].width > 1 ? "PointData" : "CellData", picture->field[a - FIELDS].name, "Float64", 1,
                   8 * picture->field[a - FIELDS].width};
  if (a >= LEVEL) return (Array){"CellData", DGShBuiltInFields[a - LEVEL], "Int32", 1, 4};
  return (Array[]){{"Points", "points", "Float64", 3, 24 * size},
                   {"Cells", "connectivity", "Int64", 1, 8 * size},
                   {"Cells", "offsets", "Int64", 1, 8},
                   {"Cells", "types", "UInt8", 1, 1}}[a];
}

/* The length of the UTF-8 sequence of a character that XML allows, or 0 */
static int CharacterLength(const unsigned char *text)
{
  const int      length  = text[0] < 0x80 ? 1 : text[0] < 0xc0 ? 0 : text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : text[0] < 0xf8 ? 4 : 0;
  const uint32_t least[] = {0, 0x20, 0x80, 0x800, 0x10000};
  uint32_t       code    = length == 1 ? text[0] : text[0] & 0x7fU >> length;

  for (int i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3f);
  }
  return code < least[length] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff ? 0 : length;
}

/* As plain text within an XML attribute; what XML cannot hold becomes a question mark */
static void WriteText(const char text[], FILE *file)
{
  for (const unsigned char *next = (const unsigned char *)text; *next;) {
    const int length = CharacterLength(next);

    if (strchr("<>&\"'\t\n\r", *next)) (void)fprintf(file, "&#%d;", *next);
    else (void)fwrite(length ? (const char *)next : "?", 1, (size_t)PetscMax(length, 1), file);
    next += PetscMax(length, 1);
  }
}

static void WriteOpening(const char type[], FILE *file)
{
  (void)fprintf(file, "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"2.2\" byte_order=\"%s\" header_type=\"UInt64\">\n<%s>\n",
                type, PetscBinaryBigEndian() ? "BigEndian" : "LittleEndian", type);
}

static void WriteSections(const DGShPicture *picture, PetscBool index, FILE *file)
{
  const char *const sections[] = {"PointData", "CellData", "Points", "Cells"}, *p = index ? "P" : "";

  for (int s = 0; s < (index ? 3 : 4); s++) {
    PetscInt64 offset = 0;

    (void)fprintf(file, "<%s%s>\n", p, sections[s]);
    for (PetscInt a = 0; a < FIELDS + picture->field_count; a++) {
      const Array array = Describe(picture, a);

      if (!strcmp(array.section, sections[s])) {
        (void)fprintf(file, "<%sDataArray type=\"%s\" NumberOfComponents=\"%d\" Name=\"", p, array.type, array.components);
        WriteText(array.name, file);
        if (index) (void)fputs("\"/>\n", file);
        else (void)fprintf(file, "\" format=\"appended\" offset=\"%" PetscInt64_FMT "\"/>\n", offset);
      }
      offset += 8 + (PetscInt64)array.bytes * picture->count;
    }
    (void)fprintf(file, "</%s%s>\n", p, sections[s]);
  }
}

/* VTK's number for a node of a Lagrange cell: corners, then edges, faces and the inside */
static int NodeNumber(int dim, int p, int i, int j, int k)
{
  const int m = p - 1, end_i = i % p == 0, end_j = j % p == 0, end_k = k % p == 0;
  const int corner = i ? (j ? 2 : 1) : (j ? 3 : 0), edges = 1 << dim, faces = dim == 3 ? edges + 12 * m : edges + 4 * m;

  if (end_i && end_j) return end_k ? corner + (k ? 4 : 0) : edges + (8 + corner) * m + k - 1;
  if (end_k && end_j) return edges + ((j ? 2 : 0) + (k ? 4 : 0)) * m + i - 1;
  if (end_k && end_i) return edges + ((i ? 1 : 3) + (k ? 4 : 0)) * m + j - 1;
  if (end_i) return faces + ((i ? 1 : 0) * m + k - 1) * m + j - 1;
  if (end_j) return faces + ((j ? 3 : 2) * m + k - 1) * m + i - 1;
  if (end_k) return faces + ((dim == 2 ? 0 : k ? 5 : 4) * m + j - 1) * m + i - 1;
  return faces + ((6 + k - 1) * m + j - 1) * m + i - 1;
}

typedef union {
  double  real[3 * DGSH_MAX_SIZE];
  int64_t index[DGSH_MAX_SIZE];
  int32_t number;
  uint8_t type;
} Entry;

/* at_nodes: to the equidistant nodes of the whole cell, its lower half and its upper half */
static void FillEntry(const DGShPicture *picture, DGShMatrix at_nodes[3], PetscInt a, PetscInt item, Entry *entry)
{
  const DM_DGShadow *dg    = picture->dg;
  const DGShShown    shown = picture->shown[item];
  const DGShKey      key   = shown.lane < 0 ? dg->mesh->cells.key[shown.cell] : DGShKeyChild(dg->mesh->cells.key[shown.cell], shown.lane);
  const int          n     = dg->basis.n;
  double             lower[3], upper[3];
  DGShFactor         factors[3];

  if (a == POINTS) {
    DGShCellBox(dg, key, lower, upper);
    for (int i = 0; i < 3 * dg->size; i++)
      entry->real[i] = lower[i % 3] + (upper[i % 3] - lower[i % 3]) * (i / 3 / (i % 3 ? DGShPower(n, i % 3) : 1) % n) / (n - 1);
  } else if (a == CONNECTIVITY) {
    for (int i = 0; i < dg->size; i++) entry->index[NodeNumber(dg->dim, n - 1, i % n, i / n % n, i / n / n)] = (int64_t)item * dg->size + i;
  } else if (a == OFFSETS) entry->index[0] = ((int64_t)item + 1) * dg->size;
  else if (a == TYPES) entry->type = dg->dim == 3 ? LAGRANGE_HEXAHEDRON : LAGRANGE_QUADRILATERAL;
  else if (a < FIELDS) entry->number = a == LEVEL ? key.level - dg->set.base : a == RANK ? dg->mesh->cells.rank : shown.lane >= 0;
  else if (picture->field[a - FIELDS].width == 1) entry->real[0] = picture->field[a - FIELDS].cells[shown.cell];
  else {
    for (int axis = 0; axis < 3; axis++) factors[axis] = (DGShFactor){n, n, at_nodes[shown.lane < 0 ? 0 : 1 + (shown.lane >> axis & 1)]};
    DGShTensor(dg->dim, factors, picture->field[a - FIELDS].cells + (size_t)shown.cell * dg->size, entry->real);
  }
}

PetscErrorCode DGShWriteVTU(const DGShPicture *picture, FILE *file)
{
  const DGShSpace *space = &picture->dg->basis.hermite;
  const int        n     = space->n;
  DGShMatrix       at_nodes[3];
  Entry            entry;

  PetscFunctionBegin;
  for (int i = 0; i < n; i++) DGShSpaceEvaluate(space, i / (n - 1.), &at_nodes[0][i * n], NULL);
  for (int half = 0; half < 2; half++) DGShProduct(n, n, n, PETSC_FALSE, at_nodes[0], space->child[half], at_nodes[1 + half]);
  WriteOpening("UnstructuredGrid", file);
  (void)fprintf(file, "<Piece NumberOfPoints=\"%" PetscInt64_FMT "\" NumberOfCells=\"%" PetscInt_FMT "\">\n",
                (PetscInt64)picture->count * picture->dg->size, picture->count);
  WriteSections(picture, PETSC_FALSE, file);
  (void)fputs("</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_", file);
  for (PetscInt a = 0; a < FIELDS + picture->field_count; a++) {
    const size_t   bytes = (size_t)Describe(picture, a).bytes;
    const uint64_t total = bytes * picture->count;

    (void)fwrite(&total, sizeof(total), 1, file);
    for (PetscInt item = 0; item < picture->count && !ferror(file); item++) {
      FillEntry(picture, at_nodes, a, item, &entry);
      (void)fwrite(&entry, bytes, 1, file);
    }
  }
  (void)fputs("\n</AppendedData>\n</VTKFile>\n", file);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DGShWritePVTU(const DGShPicture *picture, const char stem[], FILE *file)
{
  const DGShCells *cells = &picture->dg->mesh->cells;

  WriteOpening("PUnstructuredGrid", file);
  WriteSections(picture, PETSC_TRUE, file);
  for (PetscMPIInt r = 0; r < cells->size; r++) {
    if (cells->before[r + 1] == cells->before[r]) continue;
    (void)fputs("<Piece Source=\"", file);
    WriteText(stem, file);
    (void)fprintf(file, "_%d.vtu\"/>\n", r);
  }
  (void)fputs("</PUnstructuredGrid>\n</VTKFile>\n", file);
}
