from .base.errors import InputError, InputWarning
from .base.measure import Measure
from .campaign import Results
from .faults import Mode
from .reliability.metrics import check_requirements
from .workflows.ageing import run_ageing
from .workflows.analysis import evaluate, evaluate_by, evaluate_safety, export_csv
from .workflows.assembly import assemble_firmware, disassemble_image
from .workflows.debugger import debug_firmware
from .workflows.demo import run_demo
from .workflows.doctor import check_installation
from .workflows.examples import copy_example, list_examples
from .workflows.exploration import explore_model
from .workflows.flow import derive_flow
from .workflows.hardening import harden_design
from .workflows.injection import list_sites, run_campaign
from .workflows.models import evaluate_model
from .workflows.profiling import profile_firmware
from .workflows.regression import compare_results
from .workflows.replay import replay_fault
from .workflows.reporting import write_report
from .workflows.simulation import run_firmware
from .workflows.starter import write_campaign
from .workflows.study import run_study, run_sweep

__all__ = [
    "InputError",
    "InputWarning",
    "Measure",
    "Mode",
    "Results",
    "assemble_firmware",
    "check_installation",
    "check_requirements",
    "compare_results",
    "copy_example",
    "debug_firmware",
    "derive_flow",
    "disassemble_image",
    "evaluate",
    "evaluate_by",
    "evaluate_model",
    "evaluate_safety",
    "explore_model",
    "export_csv",
    "harden_design",
    "list_examples",
    "list_sites",
    "profile_firmware",
    "replay_fault",
    "run_ageing",
    "run_campaign",
    "run_demo",
    "run_firmware",
    "run_study",
    "run_sweep",
    "write_campaign",
    "write_report",
]
