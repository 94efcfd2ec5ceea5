"""Six assignments and their grader, behind ``ucwhittle coursework``.

    handouts/       what ``init`` writes; starters end in .py.txt, so that no tool imports them
    assignments/    each assignment's tasks, checks and hints, listed in catalog.py
    provided.py     correct versions of earlier tasks, for later ones to build on
    marking.py      a task, its checks, and the search for the smallest failing input
    faults.py       marking a student's property against planted faults
    folder.py       writing a student's folder and finding the answers in it
    supervisor.py   one process for each task, under limits; worker.py is that process
    grading.py      whole folders, several tasks at a time
    report.py       the marks as text, CSV and Gradescope's JSON

Only the commands, the folder's format and the names in provided.py are public.
"""
