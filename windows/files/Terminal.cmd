@echo off
title planner
if not exist "%~dp0python\python.exe" goto not_extracted
set "PATH=%~dp0python\Scripts;%PATH%"
rem The first plan compiles planner's loop. A tiny one does that now, while the user is typing.
start "" /b "%~dp0python\python.exe" -I -c "import planner; planner.plan(planner.example('two-regions', draws=4, weeks=4), first_look=True)" >nul 2>&1
echo Type a command, such as:  planner demo
echo Tapez une commande, comme :  planner demo --lang fr
"%ComSpec%" /k
exit /b

:not_extracted
echo First right-click the ZIP file and choose Extract All. Then open this file in the new folder.
echo Faites un clic droit sur le fichier ZIP, puis Extraire tout. Ouvrez alors ce fichier dans le nouveau dossier.
pause
exit /b 1
