"""`pvassay plan`: the commands for designing a study."""

from cyclopts import App

app = App(name="plan", help="Draw a sample; find power and sample sizes.")

_COMMANDS = [
    ("sites", "plan_sample:sites", "Choose ±1 factor levels for the sites, as nearly orthogonal as can be."),
    ("survey", "plan_sample:survey", "Draw the initial random sample from a module layout."),
    ("panel", "plan_sample:panel", "Draw the panel's clusters from a module layout."),
    ("power", "plan_power:power", "Simulate the chance of finding an effect."),
    ("effect", "plan_power:effect", "Find the smallest effect that a design can detect."),
    ("size", "plan_power:size", "Find the panel size that reaches a wanted power."),
    ("lab", "plan_lab:lab", "Find how many modules to send to the laboratory."),
]
for position, (name, target, summary) in enumerate(_COMMANDS):
    app.command(f"pvassay.cli.{target}", name=name, help=summary, sort_key=position)
