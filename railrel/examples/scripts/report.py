"""How do I gather results into one page to file or print?"""

from railrel import cases
from railrel.lifedata import fit_weibull
from railrel.report import write_report

life = fit_weibull(cases.shang_breaks(), bounds="likelihood")
owner = cases.shang().optimize(step=1)

write_report(
    "report.html",
    {"Corrosion life": life, "When to renew": owner},  # any results; a list keeps their own headings
    title="Level-crossing rail: renewal study",
    conclusion=f"Plan to renew at {owner.age / 12:.0f} years. Record the unbroken rails before the next review.",
)
print("Open report.html in a browser.")
