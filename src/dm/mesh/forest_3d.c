#include "dm/mesh/forest.h"

#include <p4est_to_p8est.h>
#include <p8est_algorithms.h>
#include <p8est_extended.h>
#include <p8est_ghost.h>
#include <p8est_io.h>

#define FOREST DGShForest3D
#include "dm/mesh/p4est_forest.h"
