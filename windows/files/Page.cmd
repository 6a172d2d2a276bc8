@echo off
title planner
if not exist "%~dp0python\python.exe" goto not_extracted
echo planner is starting. The first time can take a minute.
echo planner se lance. Le premier lancement peut prendre une minute.
"%~dp0python\python.exe" -I -m planner serve %*
if %errorlevel% == 0 exit /b 0
goto failed

:not_extracted
echo First right-click the ZIP file and choose Extract All. Then open this file in the new folder.
echo Faites un clic droit sur le fichier ZIP, puis Extraire tout. Ouvrez alors ce fichier dans le nouveau dossier.

:failed
pause
exit /b 1
