"""numba's pipeline, less the work that a kernel does not need. It ends in LLVM's instructions."""

from typing import Any

import llvmlite.binding as llvm
from numba.core import typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.registry import CPUDispatcher

from team_code.compiled.lowering import KernelLower
from team_code.compiled.shortcuts import Typing

_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    # Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp"},
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": True,
}
# Each of these analyses the whole function again, whether or not it has anything to do.
_NEEDLESS = {
    untyped_passes.IRProcessing,  # the next pass repeats it
    untyped_passes.WithLifting,
    untyped_passes.InlineInlinables,
    typed_passes.NopythonRewrites,  # fuses array expressions, where kernels have loops
    typed_passes.IRLegalization,  # marks where variables end, which `KernelLower` seldom needs
    typed_passes.DumpParforDiagnostics,
}


class Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """The instructions of one function, as text.

    numba would optimise them three times and make machine code, and again in each caller.
    """

    modules: tuple[str, ...] = ()

    def add_ir_module(self, module: Any) -> None:
        self.modules += (str(module),)

    def finalize(self) -> None:
        self._finalized = True

    def linked(self) -> Any:
        """One LLVM module of this function and all that it calls, each once."""
        own, numbas = [self], list[Any]()
        for caller in own:
            for callee in caller._linking_libraries:
                if callee not in (found := own if isinstance(callee, Unoptimised) else numbas):
                    found.append(callee)
        whole, *others = (llvm.parse_assembly(text) for each in own for text in each.modules)
        for module in others:
            whole.link_in(module)
        for each in numbas:  # last, as the linker takes only those functions that are called
            whole.link_in(each._get_module_for_linking(), preserve=True)
        whole.verify()
        return whole

    def _get_module_for_linking(self) -> Any:
        """For a caller that numba itself compiles."""
        self._final_module = self.linked()
        return super()._get_module_for_linking()


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "kernel_lowering"
    lowering_class = KernelLower


class _Compiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.typingctx = state.targetctx.typing_context = Typing()
        state.library = Unoptimised(state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        (pipeline,), needless = super().define_pipelines(), _NEEDLESS
        if not any(hasattr(each, "co_code") for each in self.state.func_id.code.co_consts):
            needless = needless | {untyped_passes.InlineClosureLikes}
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in needless
        ]
        pipeline.finalize()
        return [pipeline]


class Callee(CPUDispatcher):  # type: ignore[misc]
    """A kernel as other kernels see it. It has no machine code of its own."""

    def __init__(self, function: Any) -> None:
        super().__init__(function, targetoptions=_OPTIONS, pipeline_class=_Compiler)

    def add_overload(self, result: Any) -> None:
        key = object()  # numba finds a callee's code by its entry point, which this one lacks
        self.targetctx.insert_user_function(key, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=key)

    def get_call_template(self, arguments: Any, named: Any) -> Any:
        """numba would compile the function again for each constant that it is called with."""
        named = {name: types.unliteral(kind) for name, kind in dict(named).items()}
        return super().get_call_template(tuple(map(types.unliteral, arguments)), named)
