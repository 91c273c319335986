"""Each tutorial runs and gives what it promises."""

from math import e, log, pi

from programs import BUILD, figures, tutorial

output = tutorial(2, "ex1", "-ksp_type cg -mat_type dgshadow -pc_type dgshmg -pc_dgshmg_monitor -pc_mg_log -log_view")
assert figures(output, "cells")[0] == 3704 and figures(output, "L2 error") == [1.67693e-06], output
residuals = figures(output, "assembled residual norm")
assert residuals[-1] < 1e-8 * residuals[0], output
for event in ("DGShOperator", "DGShSmooth", "MGSmooth Level 4", "MGResid Level 5", "MGInterp Level 1"):
    line = next(line for line in output.splitlines() if line.startswith(event))
    assert float(line[len(event) :].split()[4]) > 0, f"no flops in: {line}"

# In split form, CG assembles and refreshes the shadows once within each cycle, and nowhere else.
output = tutorial(1, "ex1", "-pc_dgshmg_preset paper -log_view")
calls = {line.split()[0]: line.split()[1] for line in output.splitlines() if line.startswith(("DGSh", "PCApply"))}
assert calls["DGShRefresh"] == calls["DGShAssemble"] == calls["PCApply"] == "14", calls

# With degree 2 in 2D the best L2 slope per unknown is -3/2; the corner holds uniform meshes to about -2/3.
slopes = {}
for options in ("", "-uniform"):
    output = tutorial(2, "ex2", options)
    unknowns, errors = figures(output, "unknowns"), figures(output, "L2 error")
    middle = len(errors) // 2
    slopes[options] = log(errors[-1] / errors[middle]) / log(unknowns[-1] / unknowns[middle])
print(f"report: L2 slope per unknown {slopes['']:.2f} adaptive, {slopes['-uniform']:.2f} uniform")
assert slopes[""] < -1.45 and slopes["-uniform"] > -0.9

output = tutorial(2, "ex3")
assert figures(output, "steps") == [20] and figures(output, "L2 error")[0] < 1e-4, output
assert figures(output, "iterations")[0] <= 6 * 20, output

output = tutorial(3, "ex4")
assert abs(figures(output, "acceleration")[0] / figures(output, "Newton")[0] - 1) < 0.05, output

# Kellogg's solution is so rough that a uniform mesh of 147,456 unknowns leaves more error than an adapted one of 2,196.
adapted, uniform = (tutorial(2, "ex2", f"-kellogg {options}") for options in ("", "-uniform"))
assert figures(adapted, "L2 error")[-1] < min(5e-4, figures(uniform, "L2 error")[-1] / 2), adapted + uniform
assert max(figures(adapted, "iterations")) <= 10, adapted

output = tutorial(3, "ex7")
assert figures(output, "after")[0] < 1e-8 * figures(output, "before")[0], output
assert figures(output, "L2 error")[0] < 1e-7 and figures(output, "iterations")[0] <= 20, output

output = tutorial(2, "ex8")
assert abs(figures(output, "capacitance")[0] / 0.66067815 - 1) < 1e-4, output

coarse, fine = (tutorial(2, "ex9", f"-dm_refine {levels}") for levels in (4, 5))
assert figures(fine, "L2 error")[0] < min(3e-7, figures(coarse, "L2 error")[0] / 12), coarse + fine
assert figures(fine, "Newton steps")[0] <= 7, fine

if (BUILD / "bin/ex11f").exists():
    output = tutorial(2, "ex11f", "-dm_dgshadow_isa generic")
    for label, exact in (("integral", 1 / 2 + 2 / pi), ("flux", -e), ("centre", 3 / 2)):
        assert abs(figures(output, label)[0] - exact) < 1e-5, output
    assert "kernels generic, patches T" in output, output
    print("report: the Fortran tutorial ran too")
