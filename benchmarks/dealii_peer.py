"""Builds deal.II's step-59 from Debian's packages as a peer, with this machine's full SIMD width.

The tutorial is adjusted here, at benchmark time: the paper's problem at degree 3, one mesh, a tolerance
of 1e-10, and a timing of the operator. Its penalty, smoother and FP32 V-cycle stay as its authors set them.
"""

import re
import subprocess
import sys
from pathlib import Path

TUTORIAL = Path("/usr/share/doc/libdeal.ii-doc/examples/step-59/step-59.cc")
CONFIG = Path("/usr/include/deal.II/base/config.h")

# Debian's library holds scalar code only, so the program instantiates the templates itself.
# The two factory headers share an include guard.
TEMPLATES = """
#include <deal.II/matrix_free/matrix_free.templates.h>
#include <deal.II/matrix_free/mapping_info.templates.h>
#include <deal.II/matrix_free/mapping_info_storage.templates.h>
#include <deal.II/matrix_free/dof_info.templates.h>
#include <deal.II/matrix_free/shape_info.templates.h>
#include <deal.II/matrix_free/evaluation_template_factory.templates.h>
#undef dealii_matrix_free_evaluation_template_factory_templates_h
#include <deal.II/matrix_free/evaluation_template_face_factory.templates.h>
#include <deal.II/matrix_free/evaluation_template_factory_hanging_nodes.templates.h>
"""

TIMING = """
    double operator_time = 1e30, solve_time = 1e30;
    for (int i = 0; i < 10; ++i) {
      Timer one;
      system_matrix.vmult(solution, system_rhs);
      operator_time = std::min(operator_time, one.wall_time());
    }
    for (int i = 0; i < 2; ++i) {
      solution = 0;
      Timer one;
      cg.solve(system_matrix, solution, system_rhs, preconditioner);
      solve_time = std::min(solve_time, one.wall_time());
    }
    pcout << "operator=" << operator_time << " solve=" << solve_time << " setup=" << setup_time
          << " iterations=" << solver_control.last_step() << " unknowns=" << dof_handler.n_dofs()
          << " lanes=" << VectorizedArray<double>::size() << std::endl;
"""

EDITS = [
    (r"(?=#include <iostream>)", TEMPLATES),
    (r"degree_finite_element = \d+", "degree_finite_element = 3"),
    (r"std::cos\((?:numbers::PI \* 2\.4|arg) \* p\[d\]\)", "std::sin(numbers::PI * p[d])"),
    (r"numbers::PI \* 2\.4", "numbers::PI"),
    (r"cycle < 9 - dim", "cycle < 1"),
    (r"Point<dim> upper_right;.*?refine_global\(6 - 2 \* dim\);", "GridGenerator::hyper_cube(triangulation);"),
    (r"refine_global\(1\)", 'refine_global(std::atoi(std::getenv("REFINEMENTS")))'),
    (r"1e-12 \* system_rhs", "1e-10 * system_rhs"),
    (r"cg\.solve\(system_matrix, solution, system_rhs, preconditioner\);", TIMING),
    (r"Verification via L2 error: +", "error="),
]

CMAKE = """
cmake_minimum_required(VERSION 3.13)
find_package(deal.II REQUIRED)
set(CMAKE_BUILD_TYPE Release)
deal_ii_initialize_cached_variables()
project(peer CXX)
add_executable(peer peer.cc)
target_include_directories(peer BEFORE PRIVATE ${CMAKE_SOURCE_DIR}/include)
deal_ii_setup_target(peer RELEASE)
target_compile_options(peer PRIVATE -O3 -march=native -g0 -DFE_EVAL_FACTORY_DEGREE_MAX=3)
"""


def simd_bits() -> int:
    macros = subprocess.run(
        ["g++", "-march=native", "-dM", "-E", "-x", "c++", "/dev/null"], capture_output=True, text=True, check=True
    ).stdout
    widths = (("__AVX512F__", 512), ("__AVX__", 256), ("__SSE2__", 128))
    return next((bits for macro, bits in widths if macro in macros), 0)


def adjusted_tutorial() -> str:
    text = re.sub(r"^\s*//.*\n", "", TUTORIAL.read_text(), flags=re.MULTILINE)
    for pattern, replacement in EDITS:
        text, count = re.subn(pattern, replacement, text, flags=re.DOTALL)
        if not count:
            sys.exit(f"step-59 has no '{pattern}'; this script fits deal.II 9.4, so adapt its edits to your release")
    return text


def build(folder: Path) -> Path:
    """Returns the program, which takes its mesh from the environment variable REFINEMENTS."""
    program = folder / "peer"
    if not program.exists():
        config = folder / "include/deal.II/base/config.h"
        config.parent.mkdir(parents=True, exist_ok=True)
        width = "#define DEAL_II_VECTORIZATION_WIDTH_IN_BITS"
        config.write_text(re.sub(rf"{width} \d+", f"{width} {simd_bits()}", CONFIG.read_text()))
        (folder / "peer.cc").write_text(adjusted_tutorial())
        (folder / "CMakeLists.txt").write_text(CMAKE)
        with (folder / "log").open("w") as log:
            for command in (["cmake", "."], ["cmake", "--build", "."]):
                if subprocess.run(command, cwd=folder, stdout=log, stderr=log, check=False).returncode:
                    sys.exit(f"deal.II's step-59 did not build; see {folder / 'log'}")
    return program
