#include "dm/mesh/forest.h"

#include <p4est_algorithms.h>
#include <p4est_extended.h>
#include <p4est_ghost.h>
#include <p4est_io.h>

#define FOREST DGShForest2D
#include "dm/mesh/p4est_forest.h"
