"""From LLVM's instructions to machine code: a kernel and all that it calls, optimised once."""

from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba.core.registry import cpu_target

from team_code.compiled.machine_code import MachineCode
from team_code.compiled.pipeline import Unoptimised


def _wrapped(result: Any) -> Unoptimised:
    """The function that Python calls, which unpacks the arguments and packs the result."""
    context, description = result.target_context, result.fndesc
    library = Unoptimised(context.codegen(), description.qualname)
    with context.push_code_library(library):
        context.create_cpython_wrapper(
            library, description, result.environment, result.call_helper, release_gil=True
        )
    library.add_linking_library(result.library)
    return library


@cache
def _machine() -> Any:
    """This processor's instructions, without its tuning, which unrolls short loops too far."""
    options: dict[str, Any] = {}
    cpu_target.target_context.codegen()._customize_tm_options(options)
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(**options | {"cpu": "generic", "opt": 1})


def _optimise(module: Any, wrapper: str) -> None:
    """Higher levels and interleaved loops take a third longer to compile, and run no faster."""
    for function in module.functions:
        if function.name == wrapper:  # much code, which takes no time to run
            function.add_function_attribute("noinline")
            function.add_function_attribute("optnone")
        elif not function.is_declaration and not function.name.startswith("NRT_"):
            function.linkage = "internal"  # so that nothing is left of it once it is inlined
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = True
    tuning.loop_interleaving = tuning.slp_vectorization = False
    builder = llvm.create_pass_builder(_machine(), tuning)
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()
    passes.run(module, builder)


def emit(result: Any) -> MachineCode:
    """The machine code of what a `Callee` compiled."""
    module, description = _wrapped(result).linked(), result.fndesc
    _optimise(module, description.llvm_cpython_wrapper_name)
    if any(each.name.startswith("numba.dynamic.globals") for each in module.global_variables):
        # The code would hold an address of this process.
        raise TypeError(f"{description.qualname} reads a large global array: make it an argument")
    return MachineCode(
        object_file=_machine().emit_object(module),
        wrapper=description.llvm_cpython_wrapper_name,
        environment=result.target_context.get_env_name(description),
        constants=list(result.environment.consts),
    )
