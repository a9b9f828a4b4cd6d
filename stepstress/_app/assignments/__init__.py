"""The lecturer's side of the assignment: from a class list to notebooks, and from those to marks.

class list --class_list.py--> names and seeds --writing.py--> notebooks and the key (key_file.py)
returned files --submissions.py--> answers --owners.py--> by student --marking.py--> marks
"""
